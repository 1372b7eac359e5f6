"""Find the noise in pictures and video and remove only that.

The names in `__all__` are the whole public interface; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fuzzydn.errors import FuzzydnError, FuzzydnWarning, UsageError

if TYPE_CHECKING:
    from fuzzydn.api.add_noise import add_noise
    from fuzzydn.api.denoise import denoise
    from fuzzydn.api.denoise_video import denoise_video
    from fuzzydn.api.estimate_noise import estimate_noise
    from fuzzydn.api.evaluate import evaluate

__version__ = "0.1.0"
__all__ = [
    "FuzzydnError",
    "FuzzydnWarning",
    "UsageError",
    "__version__",
    "add_noise",
    "denoise",
    "denoise_video",
    "estimate_noise",
    "evaluate",
]


def __getattr__(name: str) -> Any:
    # Functions load on first use, so that `fuzzydn --help` never waits for numba.
    if name in __all__:
        return getattr(import_module(f"fuzzydn.api.{name}"), name)
    raise AttributeError(f"module 'fuzzydn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
