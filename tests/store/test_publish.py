import pytest

from cyclehub_pipeline.store.publish import unpublished
from tests.pipeline.harness import query


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("net0_flows.csv", "n0,n1,", "n0,n1,9"), ("cyclehub.yaml", "collection: ", "collection: 9")],
)
def test_an_edit_that_is_published_and_then_undone_is_published_again(
    town, raw_only, file, old, new
):
    town.edit(file, old, new)
    town.publish()
    assert query(town.path, "select out_of_date from raw.networks") == [(True,)]
    assert unpublished(town.store) is None  # or the sensor would publish for ever
    town.edit(file, new, old)
    assert town.solve() == []
    assert unpublished(town.store) is not None
    town.publish()
    assert query(town.path, "select out_of_date from raw.networks") == [(False,)]
    town.ingest()
    assert unpublished(town.store) is None
    assert not town.publish().built
