"""Fit the beat model, and write `tempoexpress/rhythm/beat_model.npz`.

    python -m training.beat_networks DATA CACHE

CACHE is a file in which to keep the scores parsed from music21's corpus. The networks are first fitted
without a quarter of the jazz players and of the scores, on which the ranking of tempos and the test for a
steady beat are fitted. Then their fit goes on with everything. `training/beat_takes.py` lists the material.
"""

import sys
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from tempoexpress import rhythm
from tempoexpress.model import Floats
from tempoexpress.model.network import Network, log_softmax
from tempoexpress.rhythm.beats import Reading, probabilities, readings
from tempoexpress.rhythm.cues import FREE, OUTPUTS, PHASES, STYLES, note_features
from tempoexpress.rhythm.network import BeatModel
from tempoexpress.rhythm.tempo import PER_OCTAVE, TEMPOS, tempogram
from training.backpropagation import Batch, fit_network, logistic, untrained
from training.beat_takes import BeatTake, Material, read_material

_WRONG_FACTORS = np.array([2, 2, 2, 1 / 2, 1 / 2, 1 / 2, 3 / 2, 2 / 3, 4 / 3, 3 / 4, 3, 1 / 3, 4, 1 / 4])
_ROW_NOTES = 64
_FREE_WEIGHT = 2.0  # free time is rarer in the material than it may be among takes


def drawn(material: Material, random: Generator, sizes: list[int]) -> BeatTake:
    """A take of one of these sizes, at a tempo that the model covers."""
    while True:
        take = material.draw(random, int(random.choice(sizes)))
        if len(take.notes) >= 4 and TEMPOS[-1] < take.bpm < TEMPOS[0]:
            return take


def fit_tempo_network(material: Material, start: Network | None, steps: int, random: Generator) -> Network:
    """Learn the distribution of a take's tempo from its tempogram."""
    takes = (drawn(material, random, [8, 16, 28, 48, 80, 120, 200, 300]) for _ in range(4 * steps))
    examples = [(tempogram(take.notes).astype(np.float16), take.bpm) for take in takes if take.style != FREE]
    tempos = np.array([bpm for _, bpm in examples])
    truth = np.exp(log_softmax(-0.5 * (PER_OCTAVE * np.log2(TEMPOS / tempos[:, None]) / 0.7) ** 2))

    def batch() -> Batch:
        rows = random.integers(len(examples), size=24)

        def objective(logits: Floats) -> tuple[float, Floats]:
            logs = log_softmax(logits[..., 0])
            return -np.sum(truth[rows] * logs) / len(rows), (np.exp(logs) - truth[rows])[..., None] / len(
                rows
            )

        return (
            np.array([examples[row][0] for row in rows], np.float32),
            np.ones((1, 1, 1), np.float32),
            objective,
        )

    # The taps reach the next tempo, and those in the ratios 2, 3/2 and 4/3.
    start = start or untrained((examples[0][0].shape[1], 32, 1), (1, PER_OCTAVE, 21, PER_OCTAVE), random)
    return fit_network(batch, start, steps=steps, dropout=0.05, random=random)


def fit_note_network(material: Material, start: Network | None, steps: int, random: Generator) -> Network:
    """Learn each note's phase and the style at the right tempo, and to tell the right tempo from others."""

    def example() -> tuple[Floats, Floats, int, bool]:
        take = drawn(material, random, [8, 16, 32, *[_ROW_NOTES] * 7])[:_ROW_NOTES]
        factor = 1.0
        if take.style != FREE and random.random() < 0.33:
            near = np.exp(random.choice([-1, 1]) * random.uniform(0.12, 0.6))
            factor = random.choice(_WRONG_FACTORS) if random.random() < 0.8 else near
            factor = factor if TEMPOS[-1] < factor * take.bpm < TEMPOS[0] else 1.0
        bpm = factor * take.bpm * np.exp(random.normal(0, random.choice([0.005, 0.015, 0.05])))
        apart = (take.position[:, None] * PHASES - np.arange(PHASES) + PHASES / 2) % PHASES - PHASES / 2
        truth = np.exp(log_softmax(-0.5 * (apart / 0.6) ** 2))
        return note_features(take.notes, bpm), truth, take.style, factor == 1

    inputs, size = example()[0].shape[1], 32
    pool = [example() for _ in range(2000)]

    def batch() -> Batch:
        for k in random.integers(len(pool), size=size // 4):
            pool[k] = example()
        features, phases, mask = (np.zeros((size, _ROW_NOTES, n), np.float32) for n in (inputs, PHASES, 1))
        styles, right = (np.zeros((size, 1, n), np.float32) for n in (len(STYLES), 1))
        for row, k in enumerate(random.integers(len(pool), size=size)):
            own, truth, style, right[row] = pool[k]
            features[row, : len(own)], phases[row, : len(own)], mask[row, : len(own)] = own, truth, 1
            styles[row, 0, style] = 1

        def objective(logits: Floats) -> tuple[float, Floats]:
            timed = 1 - styles[..., FREE:]
            phase, style = log_softmax(logits[..., :PHASES]), log_softmax(logits[..., PHASES:-1])
            chance = (1 + np.tanh(logits[..., -1:] / 2)) / 2
            errors = [
                right * timed * (np.exp(phase) - phases),
                (0.1 + 0.3 * right) * (np.exp(style) - styles),
                timed * (chance - right),
            ]
            counted = mask * right * timed
            return -np.sum(counted * phases * phase) / counted.sum(), np.dstack(errors) * mask / mask.sum()

        return features, mask, objective

    start = start or untrained((inputs, 56, OUTPUTS), (1, 2, 4, 8, 1, 2), random)
    return fit_network(batch, start, steps=steps, dropout=0.05, random=random)


def split(material: Material) -> tuple[Material, Material]:
    """Three quarters and one quarter: of the jazz by player, and of the scores. The rest is in both."""
    players = sorted({take.name.split("_")[0] for take in material.takes["solos"]})[1::4]

    def part(apart: bool) -> Material:
        solos = [take for take in material.takes["solos"] if (take.name.split("_")[0] in players) == apart]
        scores = {
            name: [score for k, score in enumerate(scores) if (4 * k // len(scores) == 1) == apart]
            for name, scores in material.scores.items()
        }
        return Material({**material.takes, "solos": solos}, scores)

    return part(False), part(True)


def calibrated(material: Material, tempo: Network, notes: Network, random: Generator) -> BeatModel:
    """The model with these networks, and with its weights fitted on material that they have not seen."""
    model, sizes = BeatModel(tempo, notes, np.zeros(0), np.zeros(0)), [12, 24, 48, 96, 160, 240]
    takes = [drawn(material, random, sizes) for _ in range(1600)]
    found = [readings(take.notes, model) for take in takes]
    timed = np.array([take.style != FREE for take in takes])
    ranking = _fit_ranking(list(compress(takes, timed)), list(compress(found, timed)))
    signs = np.array([own[probabilities(own, ranking).argmax()].signs_of_a_beat for own in found])
    return BeatModel(tempo, notes, ranking, logistic(signs, 1.0 * timed, np.where(timed, 1, _FREE_WEIGHT)))


def _fit_ranking(takes: list[BeatTake], found: list[list[Reading]]) -> Floats:
    """The weights of a softmax over each take's readings, and the case that none of them is right."""
    features = np.zeros((len(takes), 1 + max(map(len, found)), len(found[0][0].features)))
    absent, right = np.full(features.shape[:2], -np.inf), np.zeros(features.shape[:2])
    for row, (take, own) in enumerate(zip(takes, found, strict=True)):
        features[row, : len(own)], absent[row, : len(own)] = [each.features for each in own], 0
        right[row, : len(own)] = [abs(np.log(each.bpm / take.bpm)) < 0.07 for each in own]
    absent[:, -1], right[:, -1] = 0, ~right.any(axis=1)

    def loss(weights: Floats) -> float:
        chances = np.exp(log_softmax(features @ weights + absent))
        return float(0.5 * weights @ weights - np.log((chances * right).sum(axis=1)).sum())

    return minimize(loss, np.zeros(features.shape[-1])).x


def main(data: Path, cache: Path) -> None:
    """Fit and write."""
    material, random = read_material(data, cache), np.random.default_rng(0)
    most, rest = split(material)
    notes, tempo = fit_note_network(most, None, 11_000, random), fit_tempo_network(most, None, 5000, random)
    model = calibrated(rest, tempo, notes, random)
    notes, tempo = (
        fit_note_network(material, notes, 5000, random),
        fit_tempo_network(material, tempo, 2500, random),
    )
    path = Path(rhythm.__file__).with_name("beat_model.npz")
    np.savez_compressed(path, allow_pickle=False, **replace(model, tempo=tempo, notes=notes).arrays())


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
