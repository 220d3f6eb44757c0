"""What is asked of adaptation, and what a method proposes for one segment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tempoexpress.config.adaptation import Method
from tempoexpress.model import Example, Precedent, Rows, TimeMap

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
    """An example that a hypothesis drew on, from its note `note` on, for one of the two tempos."""

    example: Example
    side: Literal["source", "target"]
    weight: float
    note: int = 0

    @property
    def precedent(self) -> Precedent:
        tune, take, origin, _, phrase, _ = self.example
        first_note = phrase.first_note + self.note
        return Precedent(tune, take, origin, first_note, phrase.tempo_bpm, self.side, self.weight)


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A way to play the score notes `notes`. `values` are the method's own.

    `quality` runs from 0 to 1; the search never picks a hypothesis that has None. `fallbacks` counts the
    notes that no precedent speaks for. `manner` is what should not jump at a join.
    """

    label: str
    notes: range
    quality: float | None
    fallbacks: int
    values: Rows
    manner: tuple[float, ...] = ()
    citations: tuple[Citation, ...] = ()
