"""The parts of the cbr method that can be switched off, to measure what each one adds."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from msgspec import structs

from tempoexpress.config import Config
from tempoexpress.config.section import Section

S = TypeVar("S", bound=Section)


def _with(key: str, value: bool, section: S) -> S:
    name, _, rest = key.partition(".")
    return structs.replace(section, **{name: _with(rest, value, getattr(section, name)) if rest else value})


# Each gives a config with one part off.
ABLATIONS: dict[str, Callable[[Config], Config]] = {
    "no-cases": partial(_with, "retrieval.use_cases", False),
    "no-tempo-filter": partial(_with, "retrieval.tempo_filter", False),
    "no-ir-distance": partial(_with, "retrieval.ir_distance", False),
    "fixed-weights": partial(_with, "retrieval.learning.fixed_weights", True),
    "greedy": partial(_with, "adaptation.greedy", True),
}
