"""What is asked of adaptation, and what a method proposes for one segment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tempoexpress.config.adaptation import Method
from tempoexpress.model import Example, Floats, Precedent, Rows, TimeMap

AS_PLAYED = "As played"


@dataclass(frozen=True)
class Request:
    """`keep` of None is the config's, eased to 1 as the speed nears 1.

    `choices` names, by label, the hypothesis that the user wants for some segments; with `alternatives`
    there are more to choose from. `curve` is the tempo curve where the speed varies, and `speed` is then its
    mean. With `edits` of "none", no note is added, dropped, joined or split. `like` names the only performer
    whose cases count.
    """

    speed: float
    method: Method = "cbr"
    keep: float | None = None
    choices: Mapping[int, str] = field(default_factory=dict)
    alternatives: bool = False
    curve: TimeMap | None = None
    edits: Literal["auto", "none"] = "auto"
    like: str | None = None

    @property
    def stretch(self) -> TimeMap:
        """The plain stretch, from which the adaptation departs."""
        return self.curve or TimeMap.constant(self.speed)


class Citation(NamedTuple):
    """An example that decided the share `weight` of a hypothesis, from its note `note` on."""

    example: Example
    side: Literal["source", "target"]
    weight: float
    note: int = 0

    @property
    def precedent(self) -> Precedent:
        """The citation as plain values, for the result."""
        example, phrase = self.example, self.example.phrase
        names = example.tune, example.take, example.origin
        return Precedent(*names, phrase.first_note + self.note, phrase.tempo_bpm, self.side, self.weight)


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A way to play the score notes `notes`. `values` are the method's own.

    For the search: `quality` runs from 0 to 1, and one that has None is only ever chosen by the user;
    `manner` is what should not jump at a join; `unplayable` counts the notes that it makes too short.

    For the user: `real_share` and `synthetic_share` are the parts of the change that such cases decided, and
    the rest is the method's fallback; `takes` counts the takes that had a say, of which `citations` names
    the weightiest; `fallbacks` counts the notes that were left to the fallback, or in cbr to synthetic cases.

    It is `recalled` if it is the same passage by the same player. `figures` are the ornaments that cases
    have on these notes (see `analysis.parameters.leading_figures`).
    """

    label: str
    notes: range
    quality: float | None
    fallbacks: int
    values: Rows
    manner: tuple[float, ...] = ()
    citations: tuple[Citation, ...] = ()
    unplayable: int = 0
    real_share: float = 0.0
    synthetic_share: float = 0.0
    takes: int = 0
    recalled: bool = False
    figures: Floats | None = None
