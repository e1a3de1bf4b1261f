"""Translates Python to LLVM IR with Numba, which stops there.

Left to itself, Numba optimises each function and makes machine code for it, and then does so again inside
every caller. Only entry points are ever run, so `_backend.py` does that once for each of them.
"""

import contextlib
import functools
import gc
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import cgutils, compiler, lowering, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.registry import CPUDispatcher

from ._checks import CheckingLower
from ._mode import CHECKED

# Without reference counting, handing arrays to a helper costs no atomic operations.
_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy"}
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class Function(CPUDispatcher):  # type: ignore[misc]
    """One that kernels can call. Its `overloads` hold IR, and no machine code."""

    def __init__(self, function: Callable[..., Any], **options: bool | str) -> None:
        super().__init__(function, {}, _OPTIONS | _NO_WRAPPERS | options, _Compiler)

    def compile(self, signature: Any) -> Any:
        try:
            return super().compile(signature)
        finally:
            gc.collect(0)  # The collector is off while translating. This looks at each object only once.

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        """Without widening, each mix of int32, int64 and literal arguments is compiled separately."""
        widened = (types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind) for kind in args)
        return super().get_call_template(tuple(widened), keywords)


class Helper(Function):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)


def with_wrapper(translated: Any) -> list[str]:
    """The IR of an entry point: the wrapper that Python calls, and then each function before its callees."""
    context, wrapper = translated.target_context, _Library(translated.library.codegen)
    wrapper.add_linking_library(translated.library)
    with context.push_code_library(wrapper):
        parts = translated.fndesc, translated.environment, translated.call_helper
        context.create_cpython_wrapper(wrapper, *parts, release_gil=True)
    modules: list[str] = []
    for library in reversed(_callees_first(wrapper, {})):
        is_ours = isinstance(library, _Library)
        modules += library.modules if is_ours else [str(library._get_module_for_linking())]
    return modules


def _callees_first(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """Numba's own libraries, such as that of `min`, already hold what they call."""
    for callee in library.callees if isinstance(library, _Library) else ():
        if callee not in found:
            _callees_first(callee, found)
    found[library] = None
    return found


class _Library:
    """Stands in for Numba's `CodeLibrary`, and only keeps what it is given."""

    recorded_timings = None

    def __init__(self, codegen: Any) -> None:
        self.codegen = codegen
        self.modules: list[str] = []
        self.callees: list[Any] = []
        self._reload_init: set[Any] = set()

    def create_ir_module(self, name: str) -> Any:
        return self.codegen._create_empty_module(name)

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(cgutils.normalize_ir_text(str(module)))

    def add_linking_library(self, library: Any) -> None:
        self.callees.append(library)


class _Typing:
    """Numba's typing context, but it remembers. Most of type inference is asking the same again."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self.resolve_getattr = functools.cache(context.resolve_getattr)
        self.resolve_setitem = functools.cache(context.resolve_setitem)
        self._resolve_call = functools.cache(lambda *call: context.resolve_function_type(*call, {}))

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, args, keywords)
        return self._resolve_call(function, tuple(args))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


_remembering = functools.cache(_Typing)


@contextlib.contextmanager
def translating() -> Iterator[None]:
    """Put it round all calls of `Function.compile`, and hold Numba's lock."""
    # Compiling makes millions of small objects, which the collector would go through again and again.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        _remembering.cache_clear()  # The program's own use of Numba may change the answers.
        if was_collecting:
            gc.enable()


@register_pass(mutates_CFG=True, analysis_only=False)
class _Inference(typed_passes.NopythonTypeInference):  # type: ignore[misc]
    _name = "matchstream_inference"

    def run_pass(self, state: Any) -> Any:
        context, state.typingctx = state.typingctx, _remembering(state.typingctx)
        try:
            return super().run_pass(state)
        finally:
            state.typingctx = context


class _Lower(CheckingLower if CHECKED else lowering.Lower):  # type: ignore[misc]
    def alloca_lltype(self, name: str, kind: Any, datamodel: Any = None) -> Any:
        """Numba's own also has LLVM measure each variable, for a debugger."""
        return cgutils.alloca_once(self.builder, kind, name=name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "matchstream_lowering"
    lowering_class = _Lower

    def run_pass(self, state: Any) -> Any:
        state.library = _Library(state.targetctx.codegen())
        state.flags.no_compile = True
        super().run_pass(state)
        state.flags.no_compile = False
        # Callers find a function by its entry point, for which any distinct built-in will do.
        state.cr = state.cr._replace(cfunc=object().__sizeof__)
        state.targetctx.insert_user_function(state.cr.cfunc, state.cr.fndesc, [state.library])
        return True


# Numba's other passes serve closures, `with`, literal arguments, array expressions and reference counts.
# Kernels have none of those.
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.InlineInlinables,
    untyped_passes.ReconstructSSA,
    _Inference,
    typed_passes.PreLowerStripPhis,
    _Lowering,
    typed_passes.NoPythonBackend,
)


class _Compiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = PassManager("kernel")
        for step in _PASSES:
            pipeline.add_pass(step)
        pipeline.finalize()
        return [pipeline]
