"""The two decorators that compile code: `kernel` is called from Python, `inline` from kernels.

Compiled code cannot allocate. Its caller passes every array, which spares the reference counting
that would otherwise land in inner loops.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types

from fuzzydn.kernels.compiler.cache import KernelCache
from fuzzydn.kernels.compiler.pipeline import KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation: a sample's result must not depend on where it falls in a tile.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "pipeline_class": KernelCompiler,
}


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the result on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if function.__module__.startswith("fuzzydn."):
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile into each kernel that calls it. Python code cannot call it."""
    dispatcher = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    # Without a wrapper, a call from Python would crash the interpreter.
    dispatcher._compile_for_args = _refuse_python_call
    template = dispatcher.get_call_template
    # Numba would compile it again for each constant argument. Inlining folds those anyway.
    dispatcher.get_call_template = lambda kinds, keywords: template(
        tuple(map(types.unliteral, kinds)), keywords
    )
    return cast(Function, dispatcher)


def _refuse_python_call(*_: object) -> None:
    raise TypeError("an inline function can only be called from a kernel")


class _CompileListener(event.Listener):
    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify

    def on_start(self, happening: Any) -> None:
        dispatcher = happening.data["dispatcher"]
        if isinstance(dispatcher._cache, KernelCache):
            self._notify(dispatcher.py_func.__name__)

    def on_end(self, happening: Any) -> None:
        pass


def on_compile(notify: Callable[[str], None]) -> None:
    """Call `notify` with a kernel's name whenever one has to be compiled rather than loaded."""
    event.register("numba:compile", _CompileListener(notify))
