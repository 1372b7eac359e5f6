"""Numba's compiler, cut down to what kernels use. Every user waits for it on a first run."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler, typed_passes, types, untyped_passes
from numba.core.compiler_machinery import LoweringPass, PassManager, register_pass

PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.InlineOverloads,
    typed_passes.IRLegalization,
)
"""Without those for closures, `with`, array expressions and branches on an argument's type."""

_signatures: dict[Any, Any] = {}


class _KernelLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Optimised once. Numba's two further rounds serve reference counts, which kernels lack."""

    level = 3

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        options = binding.create_pipeline_tuning_options()
        options.speed_level, options.slp_vectorization = self.level, False
        # A loop that was unrolled in part stays a loop, even once inlining shows its length.
        options.loop_vectorization = options.loop_unrolling = self.level == 3
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _InlineLibrary(_KernelLibrary):
    """Only ever linked into kernels, so it needs tidying and no machine code."""

    level = 1

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


@register_pass(mutates_CFG=False, analysis_only=True)
class _Link(LoweringPass):  # type: ignore[misc]
    """Tells callers where an inline function is, by a token in place of its machine code."""

    _name = "fuzzydn_link"

    def __init__(self) -> None:
        LoweringPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        if state.flags.no_compile:
            # It must be a built-in method, and unlike any other.
            state.cr = state.cr._replace(cfunc=object().__sizeof__)
            state.targetctx.insert_user_function(state.cr.cfunc, state.cr.fndesc, [state.library])
        return False


@contextmanager
def _remembering_signatures(context: Any) -> Iterator[None]:
    """Numba tries dozens of templates for each `+`, however often it has seen those types."""
    resolve = context.resolve_function_type

    def remembered(function: Any, arguments: Any, keywords: Any) -> Any:
        # A constant index comes as a value, not as a type.
        are_types = all(isinstance(kind, types.Type) for kind in arguments)
        if keywords or not are_types or isinstance(function, types.Dispatcher):
            return resolve(function, arguments, keywords)
        key = function, *arguments
        if _signatures.get(key) is None:
            _signatures[key] = resolve(function, arguments, keywords)
        return _signatures[key]

    # The context is shared with other users of numba, who wait for the compiler's lock meanwhile.
    context.resolve_function_type = remembered
    try:
        yield
    finally:
        del context.resolve_function_type


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes millions of objects, and each collection walks them all."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class KernelCompiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        manager = PassManager("kernel")
        for step in (*PASSES, typed_passes.NativeLowering, _Link, typed_passes.NoPythonBackend):
            manager.add_pass(step)
        manager.finalize()
        return [manager]

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = state.flags.no_cpython_wrapper
        library = _InlineLibrary if state.flags.no_compile else _KernelLibrary
        state.library = library(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        if "resolve_function_type" in vars(state.typingctx):  # On behalf of a caller.
            return super().compile_extra(function)
        with _without_collecting(), _remembering_signatures(state.typingctx):
            return super().compile_extra(function)
