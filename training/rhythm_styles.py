"""Fit the rhythms, accents and feel of each style, and write `tempoexpress/rhythm/styles.json`.

    python -m training.rhythm_styles DATA

Reads only `solos/learn`, `takes/*/learn` and the half of MTC-ANN that is not held out.
"""

import json
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.analysis.synthetic_takes import excerpt, played_straight
from benchmarks.melodies.mtc_ann import read_songs
from tempoexpress import rhythm
from tempoexpress.analysis.annotation import annotate
from tempoexpress.evaluation.tuning.labelled import LabelledTake, read_labelled_takes
from tempoexpress.io.config import load_config
from tempoexpress.model import Floats, Ints, Score
from tempoexpress.rhythm import feel
from tempoexpress.rhythm import metre as bars
from tempoexpress.rhythm.styles import TICKS, VERSION, step_class
from training.backpropagation import logistic
from training.beat_takes import read_solo


def ticks_of(score: Score) -> Ints:
    """Each note's time in ticks from the first bar line."""
    return np.rint((score.onset_beats - score.metres[0].start_beats) * TICKS).astype(int)


def rhythms(lines: Sequence[Floats]) -> list[list[int]]:
    """Counts of each place and step, from written places in beats; NaN where a note has none."""
    counts: Counter[tuple[int, int]] = Counter()
    for line in lines:
        ticks = np.rint(np.c_[line[:-1], line[1:]] * TICKS)
        start, stop = ticks[ticks[:, 1] > ticks[:, 0]].astype(int).T
        counts.update(zip((start % TICKS).tolist(), step_class(stop - start).tolist(), strict=True))
    return [[*key, count] for key, count in sorted(counts.items())]


def accents(scores: Sequence[Score]) -> Floats:
    """The log probability of each beat symbol in each role of the bar."""
    counts = np.zeros((7, bars.SYMBOLS))
    for score in (score for score in scores if len(score.metres) == 1):
        beats = round(score.metres[0].bar_quarters / score.beat_quarters)
        symbols = bars.beat_symbols(ticks_of(score), np.rint(score.interval_beats * TICKS).astype(int))
        for beat in range(ticks_of(score)[0] // TICKS, len(symbols)):
            if beats in (2, 3, 4):
                counts[bars.ROLES[3 if beats == 3 else 4][beat % beats :: beats], symbols[beat]] += 1
    # Where triple time is rare, its beats are like the first, second and last of a duple bar.
    duple = counts[:4] + 20 * (counts.sum(axis=0) + 1) / (counts.sum() + bars.SYMBOLS)
    duple /= duple.sum(axis=1, keepdims=True)
    triple = counts[4:] + 100 * duple[[0, 1, 3]]
    return np.log(np.r_[duple, triple / triple.sum(axis=1, keepdims=True)])


def feel_weights(swung: Sequence[LabelledTake], straight: Sequence[Sequence[LabelledTake]]) -> Floats:
    """On excerpts of every length; each straight corpus weighs the same, and all together as much as jazz."""
    config, random, rows = load_config().following, np.random.default_rng(0), []
    for corpus in (swung, *straight):
        for k in range(1200):
            take = excerpt(corpus[k % len(corpus)], int(random.choice([7, 14, 28, 96])), random)
            annotation = annotate(take.score, take.notes, config)
            ratios, bpm = feel.swing_ratios(take.score, take.notes, annotation), annotation.tempo_bpm
            label = (1, 1) if corpus is swung else (0, 1 / len(straight))
            rows.append(
                [*label, feel.ratio_odds(ratios, bpm, config.feel), *feel.feel_cues(take.score, ratios, bpm)]
            )
    table = np.array(rows)
    return logistic(table[:, 3:], table[:, 0], table[:, 1], table[:, 2])


def main(data: Path) -> None:
    """Fit and write."""
    jazz, violin, piano = (
        read_labelled_takes(data / "takes" / name / "learn", load_config().following)
        for name in ("jazz", "violin", "piano")
    )
    songs = [song.score for song in read_songs(data / "melodies") if not song.held_out]
    simple = [
        score
        for score in songs
        if all(metre.denominator == 4 and not metre.compound for metre in score.metres)
    ]
    compound = [score for score in songs if all(metre.compound for metre in score.metres)]
    pieces = list({take.tune: take.score for take in piano}.values())
    solos = [read_solo(path).written for path in sorted((data / "solos" / "learn").glob("*.csv"))]

    def style(scores: Sequence[Score], lines: Sequence[Floats] = ()) -> dict[str, object]:
        lines = lines or [ticks_of(score) / TICKS for score in scores]
        return {"rhythms": rhythms(lines), "accents": accents(scores).round(4).tolist()}

    random = np.random.default_rng(0)
    sung = [played_straight(score, random) for score in simple * 4]
    studies = list({take.tune: take.score for take in violin}.values())
    stored = {
        "version": VERSION,
        "swing": style([take.score for take in jazz], solos),
        "simple": style(simple + 5 * pieces + studies),
        "compound": style(compound),
        "feel": feel_weights(jazz, [violin, piano, sung]).round(3).tolist(),
    }
    lines = ",\n".join(f'"{key}":{json.dumps(value, separators=(",", ":"))}' for key, value in stored.items())
    Path(rhythm.__file__).with_name("styles.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
