"""Distances between points on the globe."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0088
KM_DECIMALS = 6  # to the millimetre, so that another machine's sine gives the same fingerprint


def great_circles(lat_a: Floats, lon_a: Floats, lat_b: Floats, lon_b: Floats) -> Floats:
    """Kilometres from each point a to its point b, by the haversine formula."""
    phi_a, lam_a, phi_b, lam_b = map(np.radians, (lat_a, lon_a, lat_b, lon_b))
    across = np.cos(phi_a) * np.cos(phi_b) * np.sin((lam_a - lam_b) / 2) ** 2
    haversine = np.sin((phi_a - phi_b) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def on_the_globe(latitude: Floats, longitude: Floats) -> bool:
    """Whether these could be degrees."""
    return not ((np.abs(latitude) > 90) | (np.abs(longitude) > 180)).any()
