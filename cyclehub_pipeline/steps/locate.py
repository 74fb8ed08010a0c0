"""Which study is meant."""

from pathlib import Path

from cyclehub_pipeline.problem import InputError

STUDY_NAME = "cyclehub.yaml"
DEMO_FOLDER = Path("cyclehub-demo")


def default_study() -> Path | None:
    """The study in the working folder, or else the demo that an earlier run set up there."""
    for path in (Path(STUDY_NAME), DEMO_FOLDER / STUDY_NAME):
        if path.is_file():
            return path
    return None


def find_study(given: Path | None) -> Path:
    """The absolute path of a study, given as a file, as its folder, or not at all."""
    path = given or default_study()
    if path is None:
        raise InputError(
            f"There is no {STUDY_NAME} in {Path.cwd()}. Name a study file, or start one with "
            "`cyclehub init`."
        )
    if path.is_dir():
        path /= STUDY_NAME
    if not path.is_file():
        raise InputError(f"There is no study file {path}. Start one with `cyclehub init`.")
    return path.absolute()
