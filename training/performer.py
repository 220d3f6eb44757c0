"""Fit the performer model to real takes, and print `configs/performer.toml`.

    python training/performer.py --swing JAZZ --straight VIOLIN PIANO > performer.toml

Each argument is a folder of tune folders, as `cases import` reads them.
"""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from tempoexpress.analysis.context import context
from tempoexpress.analysis.parameters import PARAMETERS, expressive_parameters
from tempoexpress.analysis.performer import knot_weights
from tempoexpress.analysis.problem import analyse
from tempoexpress.api.inputs import open_take, settings
from tempoexpress.model import WRITTEN, Floats, Phrase, joined

KNOTS_BPM = (60, 120, 200, 300)
MIDDLE_BPM = 150
# Ridge penalties, in notes: on each coefficient, and on its change from one knot to the next.
LEVEL_RIDGE, CHANGE_RIDGE = 30.0, 400.0
ROUNDS = 10
LEAST_EFFECT = 0.06  # a feature that explains less of an aspect's spread is left out

# Thesis table 3.4: the share of each event that falls in the faster half of the tempos.
FAST_SHARE = {"ornamentation": 0.33, "consolidation": 0.61}
# Where the events go, and how many there are at 120 BPM. These are our choices, not fitted.
PLACES = {
    "ornamentation": {"constant": 0.4, "length": 0.5, "leap_in": 0.6, "strength": 0.6, "repeats": -1.0},
    "consolidation": {"repeats": 1.0},
}
RATES = {
    "swing": {"ornamentation": 0.06, "consolidation": 0.2},
    "straight": {"ornamentation": 0.004, "consolidation": 0.01},
}
GRACE_SECONDS, GRACE_EXPONENT = 0.07, -0.25

HEADER = """\
# The performer model, written by training/performer.py. casebase/README.md says whose playing it
# was fitted to. Each line gives a feature's coefficient at each of the tempos.
"""

Terms = dict[str, Floats]


def phrases_in(folder: Path) -> Iterator[tuple[str, Phrase]]:
    config = settings(None)
    for path in sorted(folder.glob("*/*.csv")):
        with open_take(path, config, score=path.with_name("score.mid")) as heard:
            for phrase in analyse(heard.notes, heard.fit, config).take.phrases:
                yield path.parent.name, phrase


def fit(folders: Sequence[Path], *, within_tunes: bool) -> dict[str, Terms]:
    """With few tunes, a tempo is read against its own tune's: else the trend would be that of the pieces."""
    named = [pair for folder in folders for pair in phrases_in(folder)]
    lengths = [len(phrase.written) for _, phrase in named]
    written = joined((phrase.written for _, phrase in named), WRITTEN)
    features = context(written, np.concatenate([np.arange(length) == 0 for length in lengths]))
    design = {"constant": np.ones(len(written)), **features}
    tunes = np.repeat([tune for tune, _ in named], lengths)
    tempos = np.repeat([phrase.tempo_bpm for _, phrase in named], lengths)
    if within_tunes:
        for tune in np.unique(tunes):
            tempos[tunes == tune] *= MIDDLE_BPM / np.median(tempos[tunes == tune])
        del design["swing"]

    fitted = {}
    for aspect, values in zip(PARAMETERS[:3], expressive_parameters(written).T, strict=False):
        known = np.isfinite(values)
        if known.any():
            columns = {name: column[known] for name, column in design.items()}
            terms = regress(columns, tempos[known], values[known])
            effects = {name: np.abs(terms[name]).max() * columns[name].std() for name in terms}
            least = LEAST_EFFECT * values[known].std()
            chosen = {n: column for n, column in columns.items() if n == "constant" or effects[n] > least}
            fitted[aspect] = regress(chosen, tempos[known], values[known])
    return fitted


def regress(columns: Terms, tempos_bpm: Floats, values: Floats) -> Terms:
    """Huber's robust regression: the typical note, not the mean that a few extreme ones drag about."""
    knots = knot_weights(tempos_bpm, KNOTS_BPM)
    design = np.hstack([column[:, None] * knots for column in columns.values()]).astype(float)
    steps = np.diff(np.eye(len(KNOTS_BPM)), axis=0)
    levels = np.diag([name != "constant" for name in columns]) * LEVEL_RIDGE / len(KNOTS_BPM) ** 2
    penalty = np.kron(levels, np.ones((len(KNOTS_BPM),) * 2))
    penalty += np.kron(np.eye(len(columns)), CHANGE_RIDGE * steps.T @ steps)
    weights = np.ones(len(values))
    for _ in range(ROUNDS):
        solution = np.linalg.solve(design.T * weights @ design + penalty, design.T @ (weights * values))
        misses = np.abs(values - design @ solution)
        weights = np.median(misses) / np.maximum(misses, np.median(misses))
    return dict(zip(columns, solution.reshape(len(columns), -1), strict=True))


def events(style: str) -> dict[str, Terms]:
    """The table's two halves are taken to lie an octave of tempo apart."""
    octaves = np.log2(np.array(KNOTS_BPM) / 120)
    habits = {"ornament_length": {"constant": np.log(GRACE_SECONDS * 2 ** (GRACE_EXPONENT * octaves))}}
    for event, share in FAST_SHARE.items():
        rate = RATES[style][event] * (share / (1 - share)) ** octaves
        habits[event] = {name: weight * rate for name, weight in PLACES[event].items()}
    return habits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--swing", type=Path, nargs="+", required=True)
    parser.add_argument("--straight", type=Path, nargs="+", required=True)
    arguments = parser.parse_args()
    straight = fit(arguments.straight, within_tunes=True)
    # An aspect that the swung takes lack, such as loudness, is borrowed.
    styles = {"swing": straight | fit(arguments.swing, within_tunes=False), "straight": straight}
    print(f"{HEADER}\n[performer]\ntempos_bpm = {list(KNOTS_BPM)}")
    for style, fitted in styles.items():
        for aspect, terms in (fitted | events(style)).items():
            print(f"\n[performer.{style}.{aspect}]")
            for name, values in terms.items():
                print(f"{name} = {(values.round(4) + 0.0).tolist()}")


if __name__ == "__main__":
    main()
