"""One made-up network of six places, in each of the forms in which people bring it.

`cases.json` has each case's files and its optimum. A case to `read` gives that as it is. A case
to `warn` of says the word in `names`, and gives the optimum with its `options`.
"""

import json
import re
from pathlib import Path

import pytest

from cyclehub_pipeline.cli.network_flags import NetworkFlags
from cyclehub_pipeline.problem import InputError, Scenario
from tests.oracle import enumerated_optimum
from tests.public_data import ROOT

FOLDER = ROOT / "tests" / "fixtures" / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text())
SCENARIO = Scenario(p=3, q=1, alpha_c=0.6, alpha_h=0.8)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_case_is_read_or_its_option_is_named(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    files = {role: Path(file) for role, file in case["files"].items()}
    if case["as_it_is"] == "warn":
        try:
            said = NetworkFlags(**files).read().notices
        except InputError as error:
            said = error.problems
        assert re.search(rf"[`']{case['names']}\b", "\n".join(said))
    if case["as_it_is"] == "read" or "options" in case:
        network = NetworkFlags(**files, options=case.get("options")).read()
        assert enumerated_optimum(network, SCENARIO) == pytest.approx(case["cost"], rel=1e-6)
        assert not any(f"`{case.get('names')}" in notice for notice in network.notices)
