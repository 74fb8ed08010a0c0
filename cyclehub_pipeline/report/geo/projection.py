"""Flattening the globe. Each projection cuts it along the meridian opposite its middle."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from cyclehub_pipeline.report.geo.layout import Floats

EARTH_KM = 6371.0088
REGION_DEGREES = (150, 80)  # the widest and tallest network that a cone shows well
MERCATOR_EDGE = np.arctan(np.sinh(np.pi))  # the latitude at which map tiles end
EQUAL_EARTH = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])


@dataclass(frozen=True)
class Projection:
    """`formula` takes radians east of `middle` and north, and gives x eastward and y northward.

    One unit of these is `km` long: near the network, or at the equator if `whole_world`.
    """

    middle: float
    formula: Callable[[Floats, Floats], tuple[Floats, Floats]]
    km: float
    whole_world: bool

    def centred(self, degrees: Floats) -> Floats:
        """Rows of longitude and latitude, with longitudes from -180 to 180 around `middle`."""
        return np.column_stack([(degrees[:, 0] - self.middle + 180) % 360 - 180, degrees[:, 1]])

    def __call__(self, centred: Floats) -> Floats:
        """Rows of x and y, with y downward as on a screen."""
        x, y = self.formula(*np.radians(centred).T)
        return np.column_stack([x, -y])


def projection_for(degrees: Floats, tiled: bool = False) -> Projection:
    """An equidistant conic for a region, Equal Earth for the world, and Web Mercator for tiles."""
    eastward = np.sort(degrees[:, 0] % 360)
    gaps = np.diff(eastward, append=eastward[0] + 360)
    middle = float(eastward[gaps.argmax()] + gaps.max() / 2) % 360 - 180
    south, north = degrees[:, 1].min(), degrees[:, 1].max()
    world = bool(360 - gaps.max() > REGION_DEGREES[0] or north - south > REGION_DEGREES[1])
    centre = np.radians(south + north) / 2
    if tiled:
        return Projection(middle, _mercator, EARTH_KM * (1 if world else np.cos(centre)), world)
    if world:
        along_equator = float(_equal_earth(np.ones(1), np.zeros(1))[0][0])
        return Projection(middle, _equal_earth, EARTH_KM / along_equator, world)
    # True to scale along every meridian, and on two parallels that lie a sixth inside the network.
    apart = np.radians(north - south) / 3
    cone = np.sin(centre) * np.sinc(apart / np.pi)
    cone = np.copysign(max(abs(cone), 1e-4), cone)  # at 0 the cone would be a cylinder
    apex = np.cos(centre - apart) / cone + centre - apart
    return Projection(middle, partial(_conic, cone, apex), EARTH_KM, world)


def _conic(cone: float, apex: float, east: Floats, north: Floats) -> tuple[Floats, Floats]:
    radius = apex - north
    return radius * np.sin(cone * east), apex - radius * np.cos(cone * east)


def _equal_earth(east: Floats, north: Floats) -> tuple[Floats, Floats]:
    """After Šavrič, Patterson and Jenny (2018)."""
    squeeze = np.sqrt(3) / 2
    angle = np.arcsin(squeeze * np.sin(north))
    return east * np.cos(angle) / (squeeze * EQUAL_EARTH.deriv()(angle)), EQUAL_EARTH(angle)


def _mercator(east: Floats, north: Floats) -> tuple[Floats, Floats]:
    return east, np.arcsinh(np.tan(np.clip(north, -MERCATOR_EDGE, MERCATOR_EDGE)))
