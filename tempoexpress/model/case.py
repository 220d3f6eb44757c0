"""What the case base holds, and how a result names the cases it drew on."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from tempoexpress.model.annotation import Annotation
from tempoexpress.model.arrays import Floats, Ints
from tempoexpress.model.performance import Performance
from tempoexpress.model.score import Score
from tempoexpress.model.take import Phrase

# Only "played" takes are a player's own work. "approved" ones are results that a user kept.
Origin = Literal["played", "approved", "synthetic"]


@dataclass(frozen=True, eq=False)
class Case:
    """One take of a tune, annotated against its score.

    `as_played` is `score` in the take's key and order: its note `i` is note `index[i]` of `score`. `swing` is
    the probability of a swung feel. `performer` is empty if unknown. Where the band's beats are known,
    `pulse` holds their places in the beats of `as_played` and their times in seconds. An `inferred` take came
    without a score; if it is not `steady` either, the rhythm of the score that it was given means nothing.
    """

    tune: str
    name: str
    origin: Origin
    score: Score
    as_played: Score
    index: Ints
    notes: Performance
    annotation: Annotation
    swing: float
    performer: str = ""
    pulse: tuple[Floats, Floats] | None = None
    inferred: bool = False
    steady: bool = True


class Example(NamedTuple):
    """One phrase of a case, analysed: the unit of retrieval."""

    tune: str
    take: str
    origin: Origin
    swing: float
    phrase: Phrase
    performer: str = ""


@dataclass(frozen=True)
class Precedent:
    """Notes of a stored take that showed how music like a segment is played near one of the two tempos."""

    tune: str
    take: str
    origin: Origin
    first_note: int
    tempo_bpm: float
    side: Literal["source", "target"]
    weight: float
