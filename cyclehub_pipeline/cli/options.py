"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

STUDY_HELP = "The study file. Default: ./cyclehub.yaml, or else the demo."
StudyArgument = Annotated[Path | None, typer.Argument(help=STUDY_HELP, show_default=False)]
StudyOption = Annotated[Path | None, typer.Option(help=STUDY_HELP, show_default=False)]
Only = Annotated[
    str | None,
    typer.Option(
        metavar="PATTERN", help="Only the scenarios whose key or name matches, such as '*_p3_*'."
    ),
]
