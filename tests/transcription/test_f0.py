from itertools import product

import numpy as np
import pytest
from msgspec import structs
from transcription_helpers import RATE, detached, hear, pitches_of

from tempoexpress.transcription.f0 import Candidates, best_path
from tempoexpress.transcription.f0_classic import total_error


def using(config, estimator):
    return structs.replace(config, description=structs.replace(config.description, estimator=estimator))


@pytest.mark.parametrize("estimator", ["mismatch", "bandwise"])
def test_the_other_estimators_hear_a_plain_tune(config, estimator):
    tune = [45, 52, 60, 67, 76, 84]
    assert pitches_of(hear(detached(tune), using(config, estimator))) == tune


def test_bandwise_needs_no_low_partials(config):
    samples = detached([50, 53, 57], partials=(0, 0, 0, 1, 1, 1, 1, 1, 1))
    samples += np.random.default_rng(0).normal(0, 1e-3, len(samples))
    assert pitches_of(hear(samples, using(config, "bandwise"), RATE)) == [50, 53, 57]


def test_the_mismatch_error_is_equation_3_7(config):
    # Peaks at 100 Hz (amplitude 1) and 225 Hz (0.5) against harmonics at 100 and 200 Hz.
    to_measured = (-0.5 + 25 / 200**0.5 + 0.5 * (1.4 * 25 / 200**0.5 - 0.5)) / 2
    to_predicted = (-0.5 + 25 / 15 + 0.5 * (1.4 * 25 / 15 - 0.5)) / 2
    error = total_error(
        *map(np.array, ([[100.0]], [[100.0, 225.0]], [[1, 0.5]])), config.description.mismatch
    )
    assert error[0, 0] == pytest.approx(to_measured + 0.33 * to_predicted, abs=1e-4)


def test_the_best_path_is_the_best_of_all_paths():
    rng = np.random.default_rng(0)
    pitch, likelihood, frames = rng.uniform(60, 64, (6, 3)), rng.normal(size=(6, 3)), np.arange(6)

    def worth(path):
        return likelihood[frames, path].sum() - 2 * np.minimum(abs(np.diff(pitch[frames, path])) / 2, 1).sum()

    best = max(product(range(3), repeat=6), key=worth)
    assert best_path(Candidates(pitch, likelihood), 2).tolist() == pitch[frames, best].tolist()
