import pytest

from cyclehub_pipeline.inputs.network import network_source, read_raw, validate

FLOWS = "origin,destination,flow\nA,B,1\nA,C,2\nB,A,3\nB,C,4\nC,A,5\nC,B,6\n"
DISTANCES = ",A,B,C\nA,0,10,20\nB,10,0,30\nC,20,30,0\n"
F = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
D = [[0, 10, 20], [10, 0, 30], [20, 30, 0]]


@pytest.fixture
def read(tmp_path):
    """Reads tables given as text or bytes, or as (content, options). Keeps `notices`."""

    def source(role, given):
        content, options = given if isinstance(given, tuple) else (given, {})
        if not isinstance(content, str | bytes) or content == "great_circle":
            return {"file": content, **options} if options else content
        path = tmp_path / f"{role}.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return {"file": path, **options}

    def run(flows=FLOWS, distances=DISTANCES, nodes=None, **keys):
        tables = {"flows": flows, "distances": distances, "nodes": nodes}
        raw = read_raw(network_source(**{r: source(r, t) for r, t in tables.items()}, **keys))
        run.notices = "\n".join(raw.notices)
        return validate(raw)

    return run
