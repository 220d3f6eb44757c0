"""Change the tempo of a solo recording the way a player would.

The names in `__all__`, and the fields of what they return, are the public interface. Each is imported when
it is first used, so that the command line starts quickly. The submodules are not public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tempoexpress.errors import TempoExpressError, TempoExpressWarning

if TYPE_CHECKING:
    from tempoexpress.api.analyze import analyze
    from tempoexpress.api.annotate import annotate
    from tempoexpress.api.arrays import transform_audio, transform_notes
    from tempoexpress.api.cases import CaseBase
    from tempoexpress.api.describe import describe
    from tempoexpress.api.evaluate import evaluate
    from tempoexpress.api.find import find
    from tempoexpress.api.ornaments import ornaments
    from tempoexpress.api.search import search
    from tempoexpress.api.transform import transform
    from tempoexpress.api.tune import tune

__all__ = [
    "CaseBase",
    "TempoExpressError",
    "TempoExpressWarning",
    "analyze",
    "annotate",
    "describe",
    "evaluate",
    "find",
    "ornaments",
    "search",
    "transform",
    "transform_audio",
    "transform_notes",
    "tune",
]
_MODULES = {"CaseBase": "cases", "transform_audio": "arrays", "transform_notes": "arrays"}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.api.{_MODULES.get(name, name)}"), name)


def __dir__() -> list[str]:
    return list(__all__)
