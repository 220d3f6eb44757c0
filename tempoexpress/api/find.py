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
from tempoexpress.melody.search import Match, find_melodies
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
    queries = [read_melody(melody, part, config).score] if written else _inferred_scores(melody, part, config)
    tunes = known_tunes(cases)
    with about(melody):
        scores = [tune.score for tune in tunes]
        matches = [
            match for query in queries for match in find_melodies(query, scores, distance, limit, config)
        ]
    best: dict[int, Match] = {}
    for match in sorted(matches, key=lambda match: -match.similarity):
        best.setdefault(match.tune, match)

    found = []
    for match in list(best.values())[:limit]:
        tune = tunes[match.tune]
        bars, _ = bars_and_beats(tune.score, tune.score.onset_beats[match.notes])
        in_bars = range(bars[0], bars[-1] + 1)
        found.append(SimilarTune(tune.name, match.similarity, match.notes, in_bars, tune.synthetic))
    return tuple(found)


def _inferred_scores(path: Path, part: str | int | None, config: Config) -> list[Score]:
    """A take that seems swung is also written straight, since a quick 6/8 has the same long and short."""
    if part is not None:
        raise TempoExpressError(f"{path}: is a take, which has no parts. Leave out --part.")
    with open_take(path, config) as transcription:
        opening = transcription.notes[: config.matching.find.longest_query_notes]
    inferred = infer_score(opening, config.following)
    straight = [infer_score(opening, config.following, style="straight").score] if inferred.swung else []
    return [inferred.score, *straight]
