"""Numba's compiler, with two changes: helpers are not compiled on their own, and indices may be checked.

Numba optimises each function and makes machine code for it, and then does so again inside every caller.
Only entry points are ever run, so leaving helpers as unoptimised IR more than halves the first compile.
"""

from typing import Any

from numba.core import codegen, compiler, lowering, typed_passes
from numba.core.compiler_machinery import register_pass

from ._checks import CheckingLower
from ._mode import CHECKED


class _HelperLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "matchstream_lowering"
    lowering_class = CheckingLower if CHECKED else lowering.Lower

    def run_pass(self, state: Any) -> Any:
        if not state.flags.no_cpython_wrapper:
            return super().run_pass(state)
        state.library = _HelperLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        super().run_pass(state)
        state.flags.no_compile = False
        # Callers find a function by its entry point, for which any distinct built-in will do.
        state.cr = state.cr._replace(cfunc=object().__sizeof__)
        state.targetctx.insert_user_function(state.cr.cfunc, state.cr.fndesc, [state.library])
        return True


class Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]
