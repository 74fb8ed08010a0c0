"""The command that compiles the search ahead of its first use."""

import typer

from cyclehub_pipeline import solvers
from cyclehub_pipeline.cli import output
from cyclehub_pipeline.solvers.process import SolverError


def compile_search() -> None:
    """Compile the search now, as for an image or a worker, so that no solve waits for it.

    The result suits this kind of processor, and is kept under NUMBA_CACHE_DIR if that is set.
    """
    try:
        with output.waiting("Loading the search") as show:
            solvers.compile_search(show)
    except SolverError as error:
        output.complain(str(error))
        raise typer.Exit(output.FAILED) from None
    output.say("The search is compiled.")
