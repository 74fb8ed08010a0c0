import shutil

import duckdb
import pytest
import yaml

from cyclehub_pipeline.store import dbt
from cyclehub_pipeline.store.files import DUCKDB_CONFIG
from tests.public_data import ROOT


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copy(study.store.warehouse, tmp_path / "moved.duckdb")


def models():
    files = (ROOT / "dbt" / "models").glob("*/*.yml")
    return {m["name"]: m for file in files for m in yaml.safe_load(file.read_bytes())["models"]}


def test_every_model_and_column_is_documented(con):
    documented, manual = models(), (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
    assert documented.keys() == {file.stem for file in (ROOT / "dbt" / "models").rglob("*.sql")}
    for name, model in documented.items():
        assert model["description"].startswith("One row ")
        columns = [column["name"] for column in model["columns"] if column["description"]]
        if not name.startswith("int_"):
            assert columns == con.table(f"main.{name}").columns
            assert f"`{name}`" in manual
        elif name != "int_current_solves":
            assert columns == con.table(f"intermediate.{name}").columns


def test_the_file_works_renamed_and_attached(con, copy):
    query = "select count(*), round(sum(cost)) from {}routes"
    expected = con.sql(query.format("")).fetchall()
    with duckdb.connect(copy, read_only=True) as moved:
        assert moved.sql(query.format("")).fetchall() == expected
    with duckdb.connect() as host:
        host.execute("create schema raw; create table raw.flows (theirs integer)")
        host.execute(f"attach '{copy}' as hubs_study (read_only)")
        assert host.sql(query.format("hubs_study.")).fetchall() == expected


def test_both_sum_tests_catch_a_wrong_cost(copy):
    with duckdb.connect(copy, config=DUCKDB_CONFIG) as con:
        con.execute("update raw.solves set cost = cost * 1.000001 where scenario = 'skew_p6_q3'")
    with pytest.raises(dbt.DbtError) as caught:
        dbt.build(copy)
    assert {test.name for test in caught.value.tests if not test.passed} == {
        "routes_sum_to_the_solutions_cost",
        "links_sum_to_the_solutions_cost",
    }


def test_empty_raw_tables_build_and_the_users_own_objects_survive(copy):
    with duckdb.connect(copy, config=DUCKDB_CONFIG) as con:
        for (table,) in con.sql("show tables from raw").fetchall():
            con.execute(f"delete from raw.{table}")
        con.execute("create table notes as select 'mine' as note")
        con.execute("create view costly as from routes join solutions using (scenario)")
    assert all(test.passed for test in dbt.build(copy))
    with duckdb.connect(copy, read_only=True) as con:
        assert con.sql("from notes").fetchall() == [("mine",)]
        for name in ["costly", *(name for name in models() if not name.startswith("int_"))]:
            assert con.table(name).fetchall() == []
