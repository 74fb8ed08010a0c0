"""The formats of routing servers, transport models and telecom planning, on made-up files."""

import json
import sys

import numpy as np
import pytest

from cyclehub_pipeline.inputs.network import read_network
from tests.inputs.conftest import D, F
from tests.inputs.files import refusal

NODES = "node\nA\nB\nC\n"
WAYPOINTS = [{"name": "High Street", "location": [1, 50], "distance": 4}] * 3
NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 8
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;
""" + "".join(
    f"\t{a}\t{b}\t900\t{km}\t1\t;\n"
    for a, b, km in [
        (1, 2, 1),
        (2, 3, 1),
        *((i, 4, 5) for i in (1, 2, 3)),
        *((4, i, 6) for i in (1, 2, 3)),
    ]
)
TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 21.0
<END OF METADATA>

Origin 1
    2 : 1.0;    3 : 2.0;
Origin 2
    1 : 3.0;    3 : 4.0;
Origin 3
    1 : 5.0;    2 : 6.0;
"""
SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
  A ( 300 0 )
  B ( 0 400 )
  C ( 0 0 )  # the middle
)
LINKS (
  L1 ( A C ) 0.00 0.00 0.00 0.00 ( 155.00 156.00 )
  L2 ( C B ) 0.00 0.00 0.00 0.00 ( )
)
DEMANDS (
  D1 ( A B ) 1 7.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 ( P_0 ( L1 L2 ) )
)
"""


@pytest.mark.parametrize(
    "answer",
    [
        {"code": "Ok", "durations": F, "distances": D, "sources": WAYPOINTS},
        {"code": "Ok", "durations": D, "sources": WAYPOINTS, "destinations": WAYPOINTS},
        {"sources_to_targets": [[{"time": 1, "distance": km} for km in row] for row in D]},
        {"rows": [{"elements": [{"distance": {"value": km}} for km in row]} for row in D]},
        {a: dict(zip("ABC", row, strict=True)) for a, row in zip("ABC", D, strict=True)},
        D,
    ],
    ids=["osrm", "durations", "valhalla", "elements", "nested", "bare"],
)
def test_a_routing_servers_table(read, answer):
    assert read(distances=json.dumps(answer), nodes=NODES).distance.tolist() == D


def test_what_a_servers_table_lacks(read):
    answer = json.dumps({"distances": [[0, 1, None], [1, 0, 2], [None, 2, 0]], "durations": D})
    assert "list the nodes in its order as `nodes`" in refusal(read, distances=answer)
    assert "from 'A' to 'C' is missing" in refusal(read, distances=answer, nodes=NODES)
    assert read(distances=(answer, {"sheet": "durations"}), nodes=NODES).distance.tolist() == D
    assert "TooBig" in refusal(read, distances='{"code": "TooBig"}')
    assert "not valid JSON" in refusal(read, distances=answer[:-5])


def test_json_lines(read):
    lines = '{"from": "A", "to": "B", "flow": 1.5}\n{"from": "C", "to": "A", "flow": 2}\n'
    assert read(lines).flow.tolist() == [[0, 1.5, 0], [0, 0, 0], [2, 0, 0]]


def test_no_tntp_path_passes_through_a_zone(read):
    network = read(TRIPS, NET)
    assert (network.nodes, network.flow.tolist(), read.notices) == (tuple("123"), F, "")
    assert network.distance.tolist() == [[0, 1, 11], [11, 0, 1], [11, 11, 0]]
    assert read(TRIPS, NET.replace("THRU NODE> 4", "THRU NODE> 1")).distance[0, 2] == 2


def test_tntp_files_swapped_or_cut_short(read):
    assert "holds links; give it as `distances`" in refusal(read, NET, TRIPS)
    assert "it has 7 links and states 8" in refusal(read, TRIPS, NET.rsplit("\t4\t3", 1)[0])
    assert "add up to 10, and it states 21" in read.said(TRIPS.partition("Origin 3")[0], NET)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_sndlib_on_a_plane(tmp_path):
    (path := tmp_path / "net.txt").write_text(SNDLIB)
    network = read_network(path)
    assert network.distance.tolist() == [[0, 700, 300], [700, 0, 400], [300, 400, 0]]
    assert network.flow.tolist() == [[0, 7, 0], [0, 0, 0], [0, 0, 0]]
    path.write_text(SNDLIB.partition("  L2")[0])
    assert "it ends amid its links" in refusal(read_network, path)


def test_omx_matrices_and_lookups(read, tmp_path, monkeypatch):
    h5py, path = pytest.importorskip("h5py"), tmp_path / "skims.omx"
    with h5py.File(path, "w") as file:
        file["data/am"], file["data/pm"] = np.array(D)[::-1, ::-1], np.array(F)
        file["lookup/district"], file["lookup/zone"] = [1, 1, 2], [b"C", b"B", b"A"]
    assert "which matrix holds the distances? It has 'am', 'pm'" in refusal(read, distances=path)
    assert read(distances=(path, {"sheet": "am"}), nodes=NODES).distance.tolist() == D
    assert "cannot be read as OMX" in refusal(read, distances=path.read_bytes()[:900])
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert 'pip install "cyclehub-pipeline[omx]"' in refusal(read, distances=path)
