"""Solver processes, as the caller sees them.

HiGHS swallows interrupts and compiled kernels ignore them, but a process can always be ended,
and its crash takes nothing with it. Idle processes are kept, so only the first solve starts one.
"""

import atexit
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from multiprocessing import Pipe
from typing import Any

from cyclehub_pipeline.problem import InputError
from cyclehub_pipeline.solvers.method import OnProgress

POLL_SECONDS = 0.05

_idle: dict[int, list["_Process"]] = {}  # by owner, since a fork must not use its parent's


class SolverError(Exception):
    """A solver failed or crashed."""

    def __init__(self, message: str, log: str = "") -> None:
        super().__init__(message)
        self.log = log


class OverrunError(SolverError):
    """A solver was ended, far past its time limit."""


class StoppedError(Exception):
    """The work was told to stop."""


def start_early(function: str) -> None:
    """Start a process on `module:function`, whose only argument is `on_progress`, and return.

    The next `call` takes that process and passes on its reports. Its result is dropped.
    """
    process = _idle_process() or _Process()
    if not process.busy:
        process.connection.send((function, (), True))
        process.busy = True
    _idle[os.getpid()].append(process)


def call(
    function: str,
    arguments: tuple[Any, ...],
    *,
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    overrun: float | None = None,
) -> Any:
    """The result of `module:function` in a solver process; `on_progress` is its last argument.

    The process is ended `overrun` seconds after its first report. That clock waits for building
    and compiling.
    """
    process = _idle_process() or _Process()
    try:
        if process.busy:
            process.answer(on_progress or (lambda progress: None), stop, None)
            process.busy = False
        process.connection.send((function, arguments, on_progress is not None))
        kind, value = process.answer(on_progress, stop, overrun)
    except (EOFError, ConnectionError):
        raise process.crash() from None
    except BaseException:
        process.end()
        raise
    if kind == "failed":  # its state is in doubt
        process.end()
        raise SolverError(*value)
    _idle[os.getpid()].append(process)
    if kind == "refused":
        raise InputError(*value)
    return value


def _idle_process() -> "_Process | None":
    if not _idle:
        atexit.register(_end_idle)
    idle = _idle.setdefault(os.getpid(), [])
    with suppress(IndexError):
        while (process := idle.pop()).child.poll() is not None:
            process.end()
        return process
    return None


def _end_idle() -> None:
    for process in _idle.pop(os.getpid(), []):
        process.end()


class _Process:
    def __init__(self) -> None:
        self.busy = False
        self.connection, theirs = Pipe()
        watched, self.lifeline = Pipe(duplex=False)
        self.output = tempfile.TemporaryFile()  # noqa: SIM115
        descriptors = theirs.fileno(), watched.fileno()
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-m", "cyclehub_pipeline.solvers.serve", *map(str, descriptors)],
            # Threads are for the method to spend, not for NumPy.
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
            pass_fds=descriptors,
            stdin=subprocess.DEVNULL,
            stdout=self.output,
            stderr=self.output,
            start_new_session=True,  # Ctrl-C is for the caller, who then ends this process
        )
        theirs.close()
        watched.close()

    def answer(
        self, on_progress: OnProgress | None, stop: threading.Event | None, overrun: float | None
    ) -> tuple[str, Any]:
        deadline, progress, told = None, None, 0.0
        while not (stop and stop.is_set()):
            if deadline and time.monotonic() > deadline:
                raise OverrunError(
                    "The solver ran far past its time limit and was ended. Try another method."
                )
            if self.connection.poll(POLL_SECONDS):
                kind, value = self.connection.recv()
                if kind != "progress" or on_progress is None:
                    return kind, value
                deadline = deadline or (overrun and time.monotonic() + overrun)
                if value.building or value.compiling:
                    deadline = None
                progress, told = value, time.monotonic()
                on_progress(progress)
            elif progress and on_progress and (silence := time.monotonic() - told) > 2:
                # A MILP back end says nothing until it ends, so keep its clock running.
                progress, told = (
                    replace(progress, seconds=progress.seconds + silence),
                    told + silence,
                )
                on_progress(progress)
        raise StoppedError

    def crash(self) -> SolverError:
        with suppress(subprocess.TimeoutExpired):
            self.child.wait(2)
        self.output.seek(max(0, self.output.seek(0, os.SEEK_END) - 4000))
        log = self.output.read().decode(errors="replace")
        self.end()
        status = self.child.returncode
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        hint = " The system may have run out of memory." if status == -signal.SIGKILL else ""
        return SolverError(f"The solver process crashed ({cause}).{hint}", log)

    def end(self) -> None:
        if self.child.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.child.pid, signal.SIGKILL)  # with any program that it started
        self.child.wait()
        for handle in (self.connection, self.lifeline, self.output):
            handle.close()
