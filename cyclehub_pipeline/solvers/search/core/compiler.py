"""How kernels are compiled, and kept on disk.

Kernels allocate nothing, so they are compiled without reference counts, which would otherwise cost
more than the arithmetic in the small ones.
"""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import caching

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def entry(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL."""
    return cast(F, numba.njit(nogil=True, **_OPTIONS)(function))


def load(function: Any, *arguments: Any) -> None:
    """Make an entry ready for arguments of these types, from the disk cache if it is there."""
    if function.signatures:
        return
    with contextlib.ExitStack() as stack:
        # With nowhere to write, every process compiles for itself.
        with contextlib.suppress(RuntimeError, OSError):
            disk = _Cache(function.py_func)
            # Of several processes that start at once, one compiles and the others then read.
            stack.enter_context(FileLock(Path(disk.cache_path, f"{function.__name__}.lock")))
            function._cache = disk
        function.compile(tuple(numba.typeof(argument) for argument in arguments))
    function.disable_compile()


@cache
def _source_digest() -> bytes:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


class _WholePackage:
    """Numba watches only an entry's own file, and would miss a change in a kernel it calls."""

    def get_source_stamp(self) -> bytes:
        return _source_digest()


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = tuple(
        type(place.__name__, (_WholePackage, place), {})
        for place in (
            caching.UserProvidedCacheLocator,
            caching.InTreeCacheLocator,
            caching.UserWideCacheLocator,
        )
    )

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        """Kernels that check their indices are kept apart from those that do not."""
        checked = "-checked" if numba.config.BOUNDSCHECK else ""
        return super().get_filename_base(fullname, abiflags) + checked


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged file can fail in any way; compiling again mends it
            self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk must not fail the solve
            super().save_overload(sig, data)
