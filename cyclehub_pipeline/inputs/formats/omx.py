"""OMX, the open matrix format of transport models."""

import re
from typing import Any

import numpy as np

from cyclehub_pipeline.inputs.cells.grid import TableLocation
from cyclehub_pipeline.inputs.cells.headings import choose_part, named_part
from cyclehub_pipeline.inputs.cells.pairs import Pairs, array_pairs
from cyclehub_pipeline.inputs.formats.files import import_extra
from cyclehub_pipeline.inputs.formats.request import Request
from cyclehub_pipeline.inputs.limits import check_nodes
from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.problem.wording import listed, quoted


def read_omx(request: Request) -> Pairs:
    h5py, file, sheet = import_extra("h5py", "omx", request.name), request.name, request.table.sheet
    try:
        with h5py.File(request.source(), "r") as omx:
            names = list(omx["data"])
            if sheet is None:
                stems = [re.sub(r"(?i)free.?flow", "", name) for name in names]  # that is a time
                name = choose_part(file, "matrix", names, request.role, True, stems)
            else:
                name = named_part(file, "matrix", names, sheet)
            matrix, place = omx["data"][name], TableLocation(f"{file}, matrix {name!r}")
            n = max(matrix.shape)
            check_nodes(place.name, n)
            if matrix.shape != (n, n):
                raise InputError(f"{place}: its shape is {matrix.shape}; give a square matrix.")
            zones, notices = _zones(request, omx.get("lookup", {}), n)
            pairs = array_pairs(np.asarray(matrix, float), zones, place, "OMX")
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{file}: cannot be read as OMX ({error}). It may be damaged, or another kind of HDF5 "
            "file; export the matrix again."
        ) from None
    pairs.notices += notices
    return pairs


def _zones(request: Request, lookups: Any, n: int) -> tuple[list[str] | None, list[str]]:
    """The zones' labels, from a lookup that gives each zone its own."""
    labels = {
        name: [
            item.decode(errors="replace") if isinstance(item, bytes) else f"{item:.15g}"
            for item in lookup[()].tolist()
        ]
        for name, lookup in lookups.items()
        if lookup.shape == (n,)
    }
    if chosen := request.table.columns.node:
        return labels[named_part(request.name, "lookup", list(labels), chosen)], []
    names = [name for name, zones in labels.items() if len(set(zones)) == n]
    if not names:
        return None, []
    notice = (
        f"{request.name}: took the zones from the lookup {quoted(names[0])}, not "
        f"{listed(names[1:])}. Choose with `columns: {{node: ...}}`."
    )
    return labels[names[0]], [notice] * (len(names) > 1)
