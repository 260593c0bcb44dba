"""One source, two speeds: functions that run as they are on NumPy and that Numba can compile.

A ``jitable`` function works component by component, so a component may be a float or an array
holding that component of every sigma point. Loops over ``span`` are one sliced pass under NumPy
and scalar loops under Numba. Whole-array expressions and slice assignments are avoided: they
take Numba minutes to compile.
"""

import functools
import hashlib
import importlib.util
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from qukf_ros._core.arrays import Array
from qukf_ros._core.errors import require

_PYTHON = f"{sys.version_info.major}{sys.version_info.minor}"
Function = TypeVar("Function", bound=Callable[..., Any])
Components = Any  # a tuple or array whose items are all floats, or all arrays of one shape; for kernels only

_kernels: list[Any] = []
_unregistered: list[tuple[Callable[..., Any], Callable[..., Any]]] = []


def jitable(function: Function) -> Function:
    """Let compiled kernels call ``function``. Python callers get it unchanged."""
    return compiled_as(function)(function)


def compiled_as(twin: Callable[..., Any]) -> Callable[[Function], Function]:
    """Have compiled kernels call ``twin`` where the source calls the decorated function."""

    def mark(function: Function) -> Function:
        _unregistered.append((function, twin))
        return function

    return mark


@compiled_as(lambda count: range(count))
def span(count: int) -> Iterable[Any]:
    """The indices below ``count``: all at once under NumPy, one by one under Numba."""
    return (slice(0, count),)


@compiled_as(lambda vector: vector)
def floats(vector: Array) -> Components:
    """A vector's items in the form that is quickest to reckon with one by one."""
    return vector.tolist()


def wants_numba(backend: str) -> bool:
    """Resolve the ``estimator.backend`` parameter."""
    if backend == "auto":
        return importlib.util.find_spec("numba") is not None and _numba_loads()
    return backend == "numba"


def kernel(function: Function, compiled: bool) -> Function:
    """``function`` itself, or its compiled form, which is cached on disk where that is possible."""
    return cast(Function, _compile(function)) if compiled else function


def all_at_hand() -> bool:
    """Whether every kernel that has been asked for is compiled, or in the cache."""

    def cached(one: Any) -> bool:
        name = f"{one.py_func.__module__.rpartition('.')[2]}.{one.py_func.__qualname__}-*.py{_PYTHON}.nbi"
        return bool(one.stats.cache_path) and any(Path(one.stats.cache_path).glob(name))

    return all(one.signatures or cached(one) for one in _kernels)


@functools.cache
def _numba_loads() -> bool:
    try:
        importlib.import_module("numba")
    except ImportError:  # installed, but for another NumPy
        return False
    return True


@functools.cache
def _source_digest() -> str:
    package = Path(__file__).parents[1]
    sources = sorted(
        [
            *package.glob("_core/*.py"),
            *package.glob("_estimation/filters/*.py"),
            *(package / "_estimation" / name for name in ("summary.py", "fusion/parity.py", "fusion/pose_gate.py")),
        ]
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@functools.cache
def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    numba = require("numba", "fast", "estimator.backend 'numba'")
    options = {"error_model": "numpy", "no_cfunc_wrapper": True}
    while _unregistered:
        original, twin = _unregistered.pop()
        numba.extending.overload(original, jit_options=options, strict=False)(_choose(twin))

    # Numba watches only the kernel's own file. The digest in the name, from which it names the
    # cache file, makes a change to anything that the kernel calls compile it anew.
    entry = FunctionType(function.__code__, function.__globals__)
    entry.__qualname__ = f"{function.__name__}_{_source_digest()}"
    try:
        _kernels.append(numba.njit(entry, cache=True, **options))
    except RuntimeError:  # no folder for the cache is writable
        _kernels.append(numba.njit(entry, **options))
    return _kernels[-1]


def _choose(twin: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *types: twin
