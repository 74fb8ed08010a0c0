import pytest

from cyclehub_pipeline import InputError
from cyclehub_pipeline.resources.schedule import load_checked_study
from tests.pipeline.harness import write_study


@pytest.mark.parametrize("line", ["@daily", "0 22-2 * * *", "0 5 * * fri-mon", "0 0 29 2 *"])
def test_a_line_that_dagster_can_run_is_taken(tmp_path, line):
    study = write_study(tmp_path, schedule=line) / "cyclehub.yaml"
    assert load_checked_study(study).schedule == line


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("0 25 * * *", "not a cron line"),
        ("0 0 * * * *", "not a cron line"),
        ("0 0 30 2 mon", "not a cron line"),
        ("0 0 31 4 *", "never comes round"),
        ("0 0 31 4 mon", "never comes round"),
        ("*/90 * * * *", "too often"),
    ],
)
def test_any_other_is_refused_with_its_line_and_the_studys_other_faults(tmp_path, line, fault):
    study = write_study(tmp_path, schedule=line, wach=True) / "cyclehub.yaml"
    with pytest.raises(InputError, match=rf"line \d+, schedule: .*{fault}") as caught:
        load_checked_study(study)
    assert "wach" in str(caught.value)
