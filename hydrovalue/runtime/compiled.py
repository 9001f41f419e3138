"""Compile numerical kernels with Numba at their first call, behind a cache that follows their sources."""

import functools
import hashlib
import os
import pickle
import re
import shutil
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from hydrovalue import __version__
from hydrovalue.runtime.progress import announce

F = TypeVar("F", bound=Callable[..., Any])

PACKAGE = Path(__file__).parents[1]
OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "forceinline": True,
    "no_cfunc_wrapper": True,
}
"""Most kernels are small and called in inner loops, so inlining them saves a tenth of the time."""
INNER = OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
"""Without Numba's runtime and a way in from Python. Numba compiles its own library's helpers like this."""
FIRST_RUN = "Compiling the solvers for this machine. That happens once, and takes about 20 seconds."
_lock = threading.RLock()


def compiled(function: F) -> F:
    """`numba.njit` that releases the GIL, divides by zero as NumPy does, and is cached between runs.

    A kernel calls others by their plain names. Constants are frozen in: keep them in a file with kernels.
    An assignment to a slice of an array takes seconds to compile, so write a loop.
    A kernel must hold no comprehension or inner function. Inlining one makes Numba prune code that it
    takes for dead, which includes writes to an array in a local named tuple.
    """
    return cast(F, functools.wraps(function)(_Kernel(function, OPTIONS)))


def compiled_inner(function: F) -> F:
    """Like `compiled`, for a kernel that only other kernels call, and that makes no array.

    Numba then counts no references to its arrays, which would take two thirds of a day's solve.
    """
    return cast(F, functools.wraps(function)(_Kernel(function, INNER)))


def compiled_entry(function: F) -> F:
    """Like `compiled_inner`, but Python may call it."""
    return cast(F, functools.wraps(function)(_Kernel(function, OPTIONS | {"_nrt": False})))


def compiled_in_place(function: F) -> F:
    """Like `compiled_inner`, for a large kernel with one caller, into whose source it is put.

    Numba optimises a kernel anew within each one that calls it, so every level of calls costs seconds.
    """
    return cast(F, functools.wraps(function)(_Kernel(function, INNER | {"inline": "always"})))


def compiled_apart(function: F) -> F:
    """Like `compiled_inner`, for a large kernel with several callers, which would take long to inline it."""
    return cast(F, functools.wraps(function)(_Kernel(function, INNER | {"forceinline": False})))


def compiled_sum(function: F) -> F:
    """Like `compiled_inner`, for a kernel whose sums may be taken in any order, and so several at a time."""
    return cast(F, functools.wraps(function)(_Kernel(function, INNER | {"fastmath": {"reassoc"}})))


class _Kernel:
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self._function, self._options, self._cached, self._is_loaded = function, options, True, False
        self._is_inner = "no_cpython_wrapper" in options
        self._dispatchers: dict[bool, Any] = {}

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        assert not self._is_inner, "only other kernels may call this one"
        if not self._is_loaded:
            self._is_loaded = True
            _announce_the_first_run()
        try:
            return self.dispatcher(self._cached)(*arguments, **options)
        except (OSError, EOFError, pickle.UnpicklingError):  # no kernel raises these: the cache is at fault
            shutil.rmtree(_cache_folder(), ignore_errors=True)
            self._cached = False
            return self.dispatcher(self._cached)(*arguments, **options)

    def dispatcher(self, cached: bool) -> Any:
        """Numba gets a copy of the function, in which the names of kernels stand for their dispatchers."""
        with _lock:
            if cached not in self._dispatchers:
                import numba
                from numba.core.cpu import CPUTargetOptions

                original, names = self._function, dict(self._function.__globals__)
                copy = FunctionType(
                    original.__code__, names, None, original.__defaults__, original.__closure__
                )
                usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()
                # `_nrt` is private to Numba. A release without it only makes the kernels slower.
                known = {
                    k: v for k, v in self._options.items() if k != "_nrt" or hasattr(CPUTargetOptions, k)
                }
                jit = numba.njit(cache=cached and not self._is_inner and bool(_cache_folder()), **known)
                self._dispatchers[cached], numba.config.CACHE_DIR = jit(copy), usual
                for name in original.__code__.co_names:
                    if isinstance(names.get(name), _Kernel):
                        names[name] = names[name].dispatcher(cached)
            return self._dispatchers[cached]


@functools.cache
def _announce_the_first_run() -> None:
    """Say once that there is a wait, if the cache is empty."""
    if not (_cache_folder() and any(Path(_cache_folder()).rglob("*.nbi"))):
        announce(FIRST_RUN)


def _machine() -> str:
    """Return all that compiled code depends on beside its source."""
    import numba
    from llvmlite import binding

    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return f"{processor} {sys.version} {numba.__version__}"


@functools.cache
def _cache_folder() -> str:
    """In `NUMBA_CACHE_DIR`, else beside the source, else in the user's cache; empty if none can be written.

    Numba watches only a kernel's own file, not those of the kernels it calls. So the folder is named
    after all files that hold kernels, and a change to any of them starts a new one. So does another kind of
    processor, as machines that share a home must not write to one index.
    """
    sources = (path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")) if path.is_file())
    digest = hashlib.sha256(b"".join(text for text in sources if re.search(rb"@compiled|compiled\(", text)))
    digest.update(_machine().encode())
    users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - never raises
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), f"{PACKAGE}/__pycache__", users)):
        with suppress(OSError):
            folder = Path(root, f"hydrovalue-{__version__}-{digest.hexdigest()[:16]}")
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return str(folder)
    return ""
