"""Measure the scores inferred from played notes against the real ones.

    python -m benchmarks.analysis.score_inference DATA

by score, swung   share of takes called swung, with their score and without
steady            share of takes in which a beat is found
values            share of note lengths that are right, but for one factor a take
tempo             share of takes whose beat is the score's
places, bars      in those takes, share of notes at the right place in the beat and in the bar (4/4 as 2/4)
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.analysis.synthetic_takes import chorales, in_free_time, played_straight
from benchmarks.melodies.mtc_ann import read_songs
from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.inference import infer_score
from tempoexpress.config.analysis import FollowingConfig
from tempoexpress.evaluation.tuning.labelled import LabelledTake, read_labelled_takes
from tempoexpress.io.config import load_config
from tempoexpress.model import Floats, Score
from tempoexpress.rhythm.feel import swing_evidence

COLUMNS = ("by score", "swung", "steady", "values", "tempo", "places", "bars")


def _into_bar(score: Score, beats: Floats) -> Floats:
    return np.round(score.beats_into_bar(beats), 2) % np.where(score.bar_beats(beats) % 3, 2, 3)


def figures(take: LabelledTake, config: FollowingConfig, given: bool) -> list[float]:
    known = np.flatnonzero(take.score_note >= 0)
    written = take.score.onset_beats[take.score_note[known]]
    bpm = 60 * np.ptp(written) / np.ptp(take.notes.onset_seconds[known])
    inferred = infer_score(take.notes, config, float(bpm) if given else None)
    beats = np.full(len(take.notes), np.nan)
    for event in inferred.annotation.events:
        if event.score:
            beats[event.performance.start] = inferred.score.onset_beats[event.score.start]
    ratios = np.round(np.diff(beats[known]) / np.maximum(np.diff(written), 1e-9), 2)
    factors, counts = np.unique(ratios, return_counts=True)
    level = factors[counts.argmax()] == 1
    found = np.nan_to_num(beats[known])
    apart = inferred.score.beats_into_bar(found) - take.score.beats_into_bar(written)
    places = np.mean(np.round(apart, 2) % 1 == 0)
    bars = np.mean(_into_bar(inferred.score, found) == _into_bar(take.score, written))
    shown = [places, bars] if level else [np.nan, np.nan]
    swing = swing_evidence(take.score, take.notes, annotate(take.score, take.notes, config), config)
    return [swing >= 0.5, inferred.swung, inferred.steady, counts.max() / len(ratios), level, *shown]


def report(name: str, takes: Sequence[LabelledTake], config: FollowingConfig, given: bool = False) -> None:
    table = np.ma.masked_invalid([figures(take, config, given) for take in takes])
    means = "".join(f"{mean:9.2f}" for mean in table.mean(axis=0).filled(np.nan))
    print(f"{name + ', tempo given' * given:42}{len(takes):6}{means}", flush=True)


def main(data: Path) -> None:
    config, random = load_config().following, np.random.default_rng(0)
    names = ("jazz/lines", "jazz/test", "violin/test", "piano/test")
    sets = {name: read_labelled_takes(data / "takes" / name, config) for name in names}
    sets["chorales"] = chorales(data / "recordings" / "chorales", config)
    songs = [song.score for song in read_songs(data / "melodies") if song.held_out]
    sets["folk songs, synthetic playing"] = [played_straight(score, random) for score in songs]
    print(f"{'':42} takes{''.join(f'{column:>9}' for column in COLUMNS)}")
    for given in (False, True):
        for name, takes in sets.items():
            report(name, takes, config, given)
    report("free time, synthetic", [in_free_time(score, random) for score in songs], config)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
