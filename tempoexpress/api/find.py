"""The tunes in a case base that are most like a melody."""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from tempoexpress.analysis.inference import infer_score
from tempoexpress.api.cases import known_tunes
from tempoexpress.api.inputs import ConfigLike, PathLike, check_choice, open_take, settings
from tempoexpress.api.melodies import read_melody
from tempoexpress.config import Config
from tempoexpress.config.melody import Distance
from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.kinds import kind_of
from tempoexpress.melody.metre import bars_and_beats
from tempoexpress.melody.search import find_melodies
from tempoexpress.model import Score


@dataclass(frozen=True)
class SimilarTune:
    """A known tune that resembles the melody, and the `notes` and `bars` of it that do.

    `similarity` runs from 0 to 1, an exact copy.
    """

    tune: str
    similarity: float
    notes: range
    bars: range
    synthetic: bool


def find(
    melody: PathLike,
    *,
    cases: PathLike | None = None,
    part: str | int | None = None,
    distance: Distance | None = None,
    limit: int = 10,
    config: ConfigLike = None,
) -> tuple[SimilarTune, ...]:
    """The `limit` known tunes most like a melody or fragment, in any key; best first.

    `melody` is a score, or a take: a recording, sung or played, or a notes CSV.
    """
    melody, config = Path(melody), settings(config)
    written = kind_of(melody) in ("midi", "musicxml")
    distance = distance or (config.matching.find.distance if written else config.matching.find.take_distance)
    check_choice("distance", distance, get_args(Distance))
    if limit < 1:
        raise TempoExpressError(f"a limit of {limit} lists nothing. Give 1 or more.")
    query = read_melody(melody, part, config).score if written else _inferred_score(melody, part, config)
    tunes = known_tunes(cases)
    with about(melody):
        matches = find_melodies(query, [tune.score for tune in tunes], distance, limit, config)

    found = []
    for match in matches:
        tune = tunes[match.tune]
        bars, _ = bars_and_beats(tune.score, tune.score.onset_beats[match.notes])
        in_bars = range(bars[0], bars[-1] + 1)
        found.append(SimilarTune(tune.name, match.similarity, match.notes, in_bars, tune.synthetic))
    return tuple(found)


def _inferred_score(path: Path, part: str | int | None, config: Config) -> Score:
    if part is not None:
        raise TempoExpressError(f"{path}: is a take, which has no parts. Leave out --part.")
    with open_take(path, config) as transcription:
        opening = transcription.notes[: config.matching.find.longest_query_notes]
    return infer_score(opening, config.following).score
