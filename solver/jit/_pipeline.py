"""Numba's compiler, with two changes: helpers are not compiled on their own, and indices may be checked.

Numba optimises each function and makes machine code for it, and then does so again inside every caller.
Only entry points are ever run, so leaving helpers as unoptimised IR shortens the first compile.
"""

import gc
from typing import Any

from numba.core import codegen, compiler, lowering, typed_passes
from numba.core.compiler_machinery import register_pass

from ._checks import CheckingLower
from ._mode import CHECKED


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Of an entry point. It links each helper below it once, and then optimises the whole once."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        # The linker takes only what is called already, so callers must come before those they call.
        self._linking_libraries = list(reversed(_callees_first(self, {})))
        super().finalize()

    def _optimize_final_module(self) -> None:
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


class _HelperLibrary(_Library):
    def finalize(self) -> None:
        self._finalized = True


def _callees_first(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    for callee in library._linking_libraries:
        if callee not in found:
            if isinstance(callee, _HelperLibrary):
                _callees_first(callee, found)
            found[callee] = None
    return found


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "matchstream_lowering"
    lowering_class = CheckingLower if CHECKED else lowering.Lower

    def run_pass(self, state: Any) -> Any:
        kind = _HelperLibrary if state.flags.no_cpython_wrapper else _Library
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        if kind is _Library:
            state.library.enable_object_caching()
            return super().run_pass(state)
        state.flags.no_compile = True
        super().run_pass(state)
        state.flags.no_compile = False
        # Callers find a function by its entry point, for which any distinct built-in will do.
        state.cr = state.cr._replace(cfunc=object().__sizeof__)
        state.targetctx.insert_user_function(state.cr.cfunc, state.cr.fndesc, [state.library])
        return True


class Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        """Compiling makes millions of small objects, which the collector would go through again and again."""
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]
