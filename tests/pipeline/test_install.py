"""Installed outside the checkout, into a clean environment whose packages cannot be written."""

import os
import shutil
import sys
import zipfile

import pytest

from tests.pipeline.harness import BIN, command, costs, environment, needs, query
from tests.public_data import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("install"),
    pytest.mark.skipif(not os.environ.get("CI"), reason="downloads packages; set CI=true"),
    needs("git"),
]
UV = BIN / "uv"


def read_only(folder):
    """Words that run a command with `folder` read-only. Root ignores modes, unless it is told."""
    command(folder, "chmod", "-R", "a-w", ".")
    return ["setpriv", "--bounding-set", "-dac_override"] if os.geteuid() == 0 else []


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_from_an_installed_package(tmp_path, source):
    if source == "wheel":
        command(ROOT, UV, "build", "--quiet", "--wheel", "--out-dir", tmp_path)
        (target,) = tmp_path.glob("*.whl")
        assert not [name for name in zipfile.ZipFile(target).namelist() if "/target/" in name]
    else:
        target = f"git+{ROOT.as_uri()}"
    locked, venv, work = tmp_path / "locked.txt", tmp_path / "venv", tmp_path / "work"
    command(ROOT, UV, "export", "--frozen", "--no-hashes", "--no-emit-project", "-o", locked)
    command(tmp_path, UV, "venv", "--python", sys.executable, venv)
    command(tmp_path, UV, "pip", "install", "--python", venv, "--constraint", locked, target)
    (package,) = venv.glob("lib/*/site-packages/cyclehub_pipeline")
    shutil.copytree(package, copy := tmp_path / "copy")  # chmod must not reach uv's linked cache
    shutil.rmtree(package)
    copy.rename(package)
    work.mkdir()
    env = environment(PATH=os.defpath, XDG_CACHE_HOME=str(tmp_path / "cache"))
    before = sorted(package.rglob("*"))
    command(work, *read_only(package), venv / "bin/cyclehub", "run", env=env)
    assert sorted(package.rglob("*")) == before
    demo = work / "cyclehub-demo"
    assert len(costs(demo, "status = 'optimal'")) == len(query(demo, "from scenario_status")) > 20
    command(package, "chmod", "-R", "u+w", ".")
