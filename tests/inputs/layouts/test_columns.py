"""Long tables as GIS tools and pivot tables write them."""

import pytest

from tests.inputs.conftest import D, F
from tests.inputs.files import refusal


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("InputID,TargetID,Distance", "{a},{b},{km}"),
        ("OBJECTID,IN_FID,NEAR_FID,NEAR_DIST,NEAR_RANK", "7,{a},{b},{km},1"),
        ("OriginID,DestinationID,Total_Kilometers,Total_TravelTime", "{a},{b},{km},3"),
        ("origin_id,destination_id,entry_cost,network_cost,total_cost", "{a},{b},1,1,{km}"),
        ("from,to,duration_s,distance_m", "{a},{b},60,{km}"),
    ],
)
def test_a_gis_distance_matrix(read, headings, row):
    pairs = [("A", "B", 10), ("A", "C", 20), ("B", "C", 30)]
    lines = [row.format(a=a, b=b, km=km) for a, b, km in pairs]
    assert read(distances="\n".join([headings, *lines])).distance.tolist() == D


@pytest.mark.parametrize(
    "rows",
    [
        "A,B,1 ,C,2 B,A,3 ,C,4 C,A,5 ,B,6",
        "A,B,1 ,C,2 A_Total,,3 B,A,3 ,C,4 B_Total,,7 C,A,5 ,B,6 C_Total,,11 Grand_Total,,21",
        "A,,3 ,B,1 ,C,2 B,,7 ,A,3 ,C,4 C,,11 ,A,5 ,B,6",
    ],
    ids=["tabular", "subtotals", "outline"],
)
def test_an_origin_named_once_for_its_group(read, rows):
    assert read("from,to,flow\n" + rows.replace(" ", "\n").replace("_", " ")).flow.tolist() == F
    assert "named once for a group" in read.notices


def test_unknown_headings_get_the_columns_to_name(read):
    table = "Kilde,Mål,Antal\nA,B,1\nA,C,2\nB,A,3\nB,C,4\nC,A,5\nC,B,6\n"
    assert "'Kilde' and 'Mål' name the same places" in refusal(read, table)
    assert read((table, {"columns": {"origin": "Kilde", "destination": "Mål"}})).flow.tolist() == F


@pytest.mark.parametrize("names", ["Depot1,Depot2,Depot3", "Home,Work,Gym", "A,Z,Km"])
def test_names_that_look_like_two_ends_may_head_a_matrix(read, names):
    network = read(f"{names}\n0,1,2\n3,0,4\n5,6,0\n", f"{names}\n0,10,20\n10,0,30\n20,30,0\n")
    assert (network.nodes, network.flow.tolist()) == (tuple(names.split(",")), F)
