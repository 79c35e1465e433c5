"""The decorator of every numba kernel, with a disk cache that cannot go stale or be torn."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from wallscan.solver.numerics.cache import cache_root, draft_of, source_digest
from wallscan.solver.numerics.pipeline import VECTORISED, Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Division by zero gives inf or NaN, as in NumPy."""
    # No fastmath: kernels rely on inf and NaN, and a worker that compiles must round as one that loads does.
    return cast(Function, _cached(Kernel(function, error_model="numpy"), function))


def callback(function: Callable[..., None], arguments: tuple[Any, ...]) -> Any:
    """`function`, compiled now, with the `address` at which a model's code can call it."""
    compiled = _cached(CFunc(function, (arguments, numba.void), {}, {"error_model": "numpy"}), function)
    compiled.compile()
    return compiled


def _cached(compiled: Any, function: Callable[..., Any]) -> Any:
    source = Path(function.__code__.co_filename)
    if function.__closure__ is None and source.is_file():  # Else the source does not determine the code.
        compiled._cache = _KernelCache(function, source_digest(source))
    return compiled


def vectorised(function: Function) -> Function:
    """A kernel with long loops, which is compiled for speed and not for size."""
    VECTORISED.add(function)
    return kernel(function)


def inlined(function: Function) -> Function:
    """A kernel that is merged into its callers. For the innermost calls, whose overhead counts."""
    compiled = vectorised(function)
    cast(Any, compiled).targetoptions["forceinline"] = True
    return compiled


class _KernelCache(NullCache):
    """One checksummed file for each kernel, signature and CPU, published by rename.

    numba's own cache has an index that simultaneous first compiles can corrupt, raises on a full disk or a
    damaged file, and writes beside the source. Here any trouble only means compiling again.
    """

    def __init__(self, function: Callable[..., Any], digest: str) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}-{function.__code__.co_firstlineno}"
        self._digest = digest

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        target_context.refresh()
        with suppress(OSError):
            stored = self._path(sig, target_context.codegen()).read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                # A class in the signature may since have moved, and unpickling raises every kind for that.
                with suppress(Exception):
                    return CompileResult._rebuild(target_context, *pickle.loads(stored[32:]))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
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
    """A signature with the field names of its named tuples, which numba's own text leaves out."""
    if isinstance(types, tuple | list | numba.types.BaseTuple):
        members = [_spelt_out(member) for member in cast(tuple, types)]
        return repr(types), getattr(types, "fields", None), members
    return repr(types)
