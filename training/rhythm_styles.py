"""Fit the rhythm, timing and feel of each style, and write `tempoexpress/rhythm/styles.json`.

    python -m training.rhythm_styles DATA

Reads only `takes/*/learn` and the half of MTC-ANN that is not held out.
"""

import json
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from benchmarks.analysis.synthetic_takes import excerpt, played_straight
from benchmarks.melodies.mtc_ann import read_songs
from tempoexpress import rhythm
from tempoexpress.analysis.annotation import annotate
from tempoexpress.edit_distance import padded
from tempoexpress.evaluation.tuning.labelled import LabelledTake, read_labelled_takes
from tempoexpress.io.config import load_config
from tempoexpress.model import Floats, Ints, Score
from tempoexpress.rhythm import feel
from tempoexpress.rhythm import metre as bars
from tempoexpress.rhythm.cues import beat_cues
from tempoexpress.rhythm.styles import NO_STEP, STEPS, TICKS, VERSION
from tempoexpress.rhythm.tempo_filter import TempoFilter

# No corpus here gives the tempos of songs, so these are set by hand: median BPM and log deviation.
SIMPLE_BPM, COMPOUND_BPM = (95, 0.45), (65, 0.4)
SHORTEST_LINE = 12  # shorter takes are licks, which were cut to start on a beat


def ticks_of(score: Score) -> Ints:
    return np.rint((score.onset_beats - score.metres[0].start_beats) * TICKS).astype(int)


def rhythms(scores: Sequence[Score]) -> list[list[int]]:
    number = {int(step): k for k, step in enumerate(STEPS)}
    counts: Counter[tuple[int, int, int]] = Counter()
    for score in scores:
        ticks, before = ticks_of(score), NO_STEP
        for tick, step in zip(ticks[:-1].tolist(), np.diff(ticks).tolist(), strict=True):
            if step in number and not {tick % TICKS, (tick + step) % TICKS} & {1, 5, 7, 11}:
                counts[tick % TICKS, before, number[step]] += 1
            before = number.get(step, NO_STEP)
    return [[*key, count] for key, count in sorted(counts.items())]


def accents(scores: Sequence[Score]) -> Floats:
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


def bpm_of(take: LabelledTake) -> float:
    known = take.score_note >= 0
    beats, seconds = take.score.onset_beats[take.score_note[known]], take.notes.onset_seconds[known]
    return float(60 * np.ptp(beats) / np.ptp(seconds))


def timing(takes: Sequence[LabelledTake], *, lags: bool) -> Floats:
    """The clock's deviations that make the real onsets likeliest, given the written rhythms."""
    seconds, lengths = padded([take.notes.onset_seconds[take.score_note >= 0] for take in takes])
    beats, _ = padded([take.score.onset_beats[take.score_note[take.score_note >= 0]] for take in takes])
    lagging, beat_seconds = 1.0 * (beats % 1 == 0.5), 60 / np.array([bpm_of(take) for take in takes])
    mask = np.array([1, 1, 1, 1, 1, 1, lags])

    def loss(logs: Floats) -> float:
        rows, total = np.arange(len(takes)), 0.0
        deviations = np.tile(mask * np.exp(logs), (len(takes), 1))
        clocks = TempoFilter.start(seconds[:, 0], beat_seconds, 0.08, lagging[:, 0], deviations)
        for j in range(1, lengths.max()):
            going = np.flatnonzero(lengths[rows] > j)
            rows, clocks = rows[going], clocks.pick(going)
            onset = seconds[rows, j], beats[rows, j] - beats[rows, j - 1], lagging[rows, j]
            total += clocks.log_density(*(column[:, None] for column in onset)).sum()
            clocks = clocks.advance(*onset)
        return float(-total / lengths.sum())

    bounds = [(np.log(0.004), np.log(0.3))] * 7
    return mask * np.exp(minimize(loss, np.log([0.02] * 7), method="L-BFGS-B", bounds=bounds, tol=1e-6).x)


def logistic(
    features: Floats, truth: Floats, weight: Floats | float = 1.0, offset: Floats | float = 0.0
) -> Floats:
    def loss(w: Floats) -> tuple[float, Floats]:
        odds = features @ w + offset
        misfit = np.sum(weight * np.logaddexp(0, (1 - 2 * truth) * odds))
        return misfit + 1.5 * w @ w, features.T @ (weight * ((1 + np.tanh(odds / 2)) / 2 - truth)) + 3 * w

    return minimize(loss, np.zeros(features.shape[1]), jac=True, method="L-BFGS-B").x


def cues(takes: Sequence[LabelledTake]) -> Floats:
    """Fitted within runs of eighths, beside the notes' lengths, so as not to count the timing twice."""
    rows, truth = [], []
    for take in (take for take in takes if len(take.notes) == len(take.score) > SHORTEST_LINE):
        steps, logs = take.score.interval_beats, np.log(np.diff(take.notes.onset_seconds))
        logs = np.clip(logs - np.median(logs), -0.7, 0.7)
        inner = np.arange(2, len(steps) - 2)
        inner = inner[(steps[inner] == 0.5) & (steps[inner - 1] == 0.5)]
        rows.append(np.c_[beat_cues(take.notes)[inner], logs[inner - 1], logs[inner]])
        truth.append(take.score.onset_beats[inner] % 1 == 0)
    return logistic(np.vstack(rows), 1.0 * np.hstack(truth))[:-2]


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
    jazz_cues, rubato = cues(jazz), timing(piano, lags=False)

    def style(
        scores: Sequence[Score], bpm: Sequence[float], timing: Floats, cues: Floats
    ) -> dict[str, object]:
        fitted: dict[str, ArrayLike] = {
            "log_bpm": [np.log(bpm[0]), bpm[1]],
            "timing": timing,
            "cues": cues,
            "accents": accents(scores),
        }
        return {
            "rhythms": rhythms(scores),
            **{key: np.asarray(value).round(4).tolist() for key, value in fitted.items()},
        }

    def tempos(takes: Sequence[LabelledTake]) -> tuple[float, float]:
        logs = np.log([bpm_of(take) for take in takes])
        return np.exp(logs.mean()), max(logs.std(), 0.3)

    random = np.random.default_rng(0)
    sung = [played_straight(score, random) for score in simple * 4]
    studies = list({take.tune: take.score for take in violin}.values())
    stored = {
        "version": VERSION,
        "swing": style([take.score for take in jazz], tempos(jazz), timing(jazz, lags=True), jazz_cues),
        "running": style(studies, tempos(violin), timing(violin, lags=False), 0 * jazz_cues),
        "simple": style(simple + 5 * pieces, SIMPLE_BPM, rubato, 0 * jazz_cues),
        "compound": style(compound, COMPOUND_BPM, rubato, 0 * jazz_cues),
        "feel": feel_weights(jazz, [violin, piano, sung]).round(3).tolist(),
    }
    lines = ",\n".join(f'"{key}":{json.dumps(value, separators=(",", ":"))}' for key, value in stored.items())
    Path(rhythm.__file__).with_name("styles.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
