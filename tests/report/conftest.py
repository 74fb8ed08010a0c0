from tests.marts.conftest import con, rows, study

__all__ = ["con", "rows", "study"]
