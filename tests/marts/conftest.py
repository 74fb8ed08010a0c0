from functools import cache

import duckdb
import pytest

from tests.marts.study import published


@pytest.fixture(scope="session")
def study():
    return published()


@pytest.fixture
def con(study):
    with duckdb.connect(study.store.warehouse, read_only=True) as con:
        yield con


@pytest.fixture
def rows(con):
    """A table's rows as dictionaries, where the given columns have the given values."""

    @cache
    def whole(table):
        return con.sql(f"from {table}").to_arrow_table().to_pylist()

    def fetch(table, **equal):
        return [row for row in whole(table) if all(row[name] == equal[name] for name in equal)]

    return fetch
