"""numba's compiler, less the work that no kernel needs.

numba makes each function ready to be called from Python and from C, and turns it into machine code, although
a caller takes only its LLVM code and compiles that again. So a kernel has two forms here: the whole one for
Python, and a `Callee` for other kernels. Each is made only if it is used.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.registry import CPUDispatcher

from wallscan.solver.numerics.display import PROGRESS

# The functions with long loops. The rest gain nothing from unrolling and vectors, which compile slowly.
VECTORISED: set[Callable[..., Any]] = set()


class _Library(JITCodeLibrary):
    compact = True

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if self.compact and not function.is_declaration:
                function.attributes.add("optsize")
        super().add_ir_module(ir_module)


class _CalleeLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """That is left to the caller."""

    def _finalize_final_module(self) -> None:
        """No machine code."""
        self._finalize_dynamic_globals()
        self._finalized = True


class _EntryCompiler(Compiler):
    library: type[_Library] = _Library
    flags: tuple[str, ...] = ("no_cfunc_wrapper",)

    def define_pipelines(self) -> Any:
        # As options of the dispatcher, these flags would pass to NumPy's functions, which numba compiles
        # once for each set of flags. By now it has copied the set that it passes on.
        for name in self.flags:
            setattr(self.state.flags, name, True)
        self.state.library = self.library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.compact = self.state.func_id.func not in VECTORISED
        self.state.library.enable_object_caching()
        return super().define_pipelines()

    def compile_extra(self, func: Callable[..., Any]) -> CompileResult:
        with PROGRESS.compiling(func), _collecting_afterwards():
            return super().compile_extra(func)


class _CalleeCompiler(_EntryCompiler):
    library = _CalleeLibrary
    flags = ("no_cfunc_wrapper", "no_cpython_wrapper", "no_compile")


class Callee(CPUDispatcher):
    """A kernel as other kernels see it. It has no address, so it cannot call itself."""

    def add_overload(self, cres: Any) -> None:
        # numba finds a callee by its entry point. This one has none, so its description stands in.
        self.targetctx.insert_user_function(cres.fndesc, cres.fndesc, [cres.library])
        self.overloads[tuple(cres.signature.args)] = cres._replace(entry_point=cres.fndesc)


class Kernel(CPUDispatcher):
    """A kernel as Python sees it. `options` are those of `numba.njit`."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options["nopython"] = True
        super().__init__(function, {}, options, pipeline_class=_EntryCompiler)
        self._callee = Callee(function, {}, options, pipeline_class=_CalleeCompiler)
        PROGRESS.expect(function)

    def add_overload(self, cres: Any) -> None:
        if not cres.library._disable_inspection:  # Else it is from the cache, and loading it has done this.
            for environment in cres._find_referenced_environments():  # A callee needs its own to print.
                cres.codegen.set_env(environment.env_name, environment)
        super().add_overload(cres)

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_


@contextmanager
def _collecting_afterwards() -> Iterator[None]:
    """numba makes millions of objects, and looking through them for garbage again and again is slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
