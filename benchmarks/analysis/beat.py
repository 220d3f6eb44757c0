"""Measure beat finding on real jazz solos by players that the model was not fitted on.

    python -m benchmarks.analysis.beat DATA [FOLDER]

Each solo of `solos/test` (or FOLDER) is cut into excerpts of 24 bars, and also taken whole.

tempo     share of takes whose tempo is within 6% of the band's
level     the same, or of half, twice or four times it
swung     share called swung
warned    share with a warning about the tempo, of those that are right
silent    share of all takes that are wrong with no warning
beats     F-measure of the beats against the band's at 70 ms, after taking out the soloist's mean lag
places    share of notes at the transcribers' place in the beat: with nothing, the tempo or the beats given
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tempoexpress.analysis.problem import Problem, analyse
from tempoexpress.config import Config
from tempoexpress.io.beats import read_beats
from tempoexpress.io.config import load_config
from tempoexpress.model import Beats, Floats
from training.beat_takes import BeatTake, read_solo

COLUMNS = ("tempo", "level", "swung", "warned", "silent", "beats", "places", "+tempo", "+beats")
_EXCERPT_BEATS, _FEWEST_NOTES = 96, 50


def excerpts(solo: BeatTake) -> Iterator[BeatTake]:
    """Stretches of 24 bars that hold enough notes."""
    for start in range(0, int(solo.position[-1]) - _EXCERPT_BEATS // 2, _EXCERPT_BEATS):
        first, stop = np.searchsorted(solo.position, [start, start + _EXCERPT_BEATS])
        if stop - first >= _FEWEST_NOTES:
            yield solo[first:stop]


def beat_f_measure(found: Floats, band: Floats) -> float:
    """Within the span of the found beats."""
    band = band[(band > found[0] - 0.1) & (band < found[-1] + 0.1)]
    late = found - band[np.abs(found[:, None] - band).argmin(axis=1)]
    hits = np.sum(np.abs(late - np.clip(np.median(late), 0, 0.1)) < 0.07)
    return float(2 * min(hits, len(band)) / (len(found) + len(band)))


def right_places(problem: Problem, take: BeatTake) -> float:
    """Of the notes that the transcribers gave a plain place."""
    written, played = problem.take.annotation.matches
    places = np.full(len(take.notes), np.nan)
    places[played] = problem.take.score.onset_beats[written]
    return float(np.mean((np.round(places - take.written, 2) % 1 == 0)[np.isfinite(take.written)]))


def figures(take: BeatTake, band: Beats, config: Config) -> list[float]:
    """The row of `COLUMNS` for one take."""
    found, timed, given = (
        analyse(take.notes, None, config, bpm=bpm, beats=beats)
        for bpm, beats in ((None, None), (take.bpm, None), (None, band))
    )
    near = np.abs(np.log2(found.tempo_bpm / take.bpm) - [0, -1, 1, 2]) < 0.085
    return [
        near[0],
        near.any(),
        found.take.swing,
        bool(found.warning) if near[0] else np.nan,
        not near[0] and not found.warning,
        beat_f_measure(found.beats.seconds, band.seconds) if found.beats else 0,
        *(right_places(problem, take) for problem in (found, timed, given)),
    ]


def main(data: Path, folder: str = "solos/test") -> None:
    """Print the table."""
    config, rows = load_config(), dict[str, list[list[float]]]()
    for path in sorted((data / folder).glob("*.csv")):
        solo, band = read_solo(path), read_beats(path.with_suffix(".beats"))
        for name, takes in (("24 bars", excerpts(solo)), ("whole solos", [solo])):
            for take in takes:
                pace = "110 BPM and up" if take.bpm >= 110 else "under 110 BPM"
                rows.setdefault(f"{name}, {pace}", []).append(figures(take, band, config))
    print(f"{'':28} takes{''.join(f'{column:>8}' for column in COLUMNS)}")
    for name, table in sorted(rows.items()):
        print(f"{name:28}{len(table):6}{''.join(f'{mean:8.2f}' for mean in np.nanmean(table, axis=0))}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
