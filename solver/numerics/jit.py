"""The decorator of every numba kernel, with a disk cache that cannot go stale or be torn.

The cache needs private parts of numba. Each use of them is `_optional`: if a release of numba has changed
them, kernels are compiled in every process, and nothing else is lost.
"""

import hashlib
import logging
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np

from wallscan.solver.numerics.cache import cache_root, draft_of, source_digest
from wallscan.solver.numerics.display import PROGRESS

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger(__name__)

# No fastmath: kernels rely on inf and NaN, and a worker that compiles must round as one that loads does.
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Division by zero gives inf or NaN, as in NumPy."""
    return _cached(numba.njit(function, **_OPTIONS), function)


def inlined(function: Function) -> Function:
    """A kernel that is merged into its callers. For the innermost calls, whose overhead counts."""
    return _cached(numba.njit(function, forceinline=True, **_OPTIONS), function)


def callback(function: Callable[..., None], arguments: tuple[Any, ...]) -> Any:
    """`function`, compiled now, with the `address` at which a model's code can call it."""
    with _optional():  # `numba.cfunc` compiles before it can be given a cache.
        from numba.core.ccallback import CFunc

        compiled: Any = _cached(CFunc(function, (arguments, numba.void), {}, dict(_OPTIONS)), function)
        compiled.compile()
        return compiled
    return numba.cfunc(numba.void(*arguments), **_OPTIONS)(function)


@contextmanager
def _optional() -> Iterator[None]:
    try:
        yield
    except Exception:
        logger.debug("The cache of kernels has failed.", exc_info=True)
        _warn_once()


@cache
def _warn_once() -> None:
    logger.warning(
        "wallscan's cache of kernels does not work with numba %s, so every process compiles them anew. "
        "The results are the same. Upgrade wallscan, or install an older numba.",
        numba.__version__,
    )


def _cached(compiled: Any, function: Function) -> Function:
    source = Path(function.__code__.co_filename)
    # Else the source does not determine the code, or numba compiles nothing.
    if function.__closure__ is None and source.is_file() and compiled is not function:
        with _optional():
            compiled._cache = _KernelCache(compiled._cache, function, source_digest(source))
    return cast(Function, compiled)


class _KernelCache:
    """One checksummed file for each kernel, signature and CPU, published by rename.

    numba's own cache misses a change in a callee's file, has an index that simultaneous first compiles can
    corrupt, raises on a full disk or a damaged file, and writes beside the source. Here any trouble only
    means compiling again. Whatever else numba asks of a cache goes to its `null` one.
    """

    def __init__(self, null: Any, function: Callable[..., Any], digest: str) -> None:
        self._null, self._digest = null, digest
        self._name = f"{function.__module__}.{function.__qualname__}-{function.__code__.co_firstlineno}"
        PROGRESS.expect(self._name)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._null, name)

    @_optional()
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        from numba.core.compiler import CompileResult

        target_context.refresh()
        with suppress(OSError):
            stored = self._path(sig, target_context.codegen()).read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                return CompileResult._rebuild(target_context, *pickle.loads(stored[32:]))
        PROGRESS.begin(self._name)
        return None

    @_optional()
    def save_overload(self, sig: Any, cres: Any) -> None:
        PROGRESS.end(self._name)
        from numba.core.serialize import dumps

        if cres.library.has_dynamic_globals:  # Addresses in this process are compiled in.
            return
        path, payload = self._path(sig, cres.codegen), dumps(cres._reduce())
        draft = draft_of(path)
        with suppress(OSError):
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, sig: Any, codegen: Any) -> Path:
        versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version_info[:2]
        key = _spelt_out(sig), codegen.magic_tuple(), versions
        name = f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"
        return cache_root() / "kernels" / self._digest / name


def _spelt_out(types: Any) -> Any:
    """A signature with its named tuples' modules and fields, which numba's own text leaves out."""
    if isinstance(types, tuple | list | numba.types.BaseTuple):
        members = [_spelt_out(member) for member in cast(tuple, types)]
        return repr(types), getattr(types, "instance_class", None), getattr(types, "fields", None), members
    return repr(types)
