import numpy as np
import pytest
from msgspec import structs
from transcription_helpers import RATE, detached, hear, pitches_of, slurred

from tempoexpress.transcription.f0 import Candidates, best_path, refined
from tempoexpress.transcription.f0_classic import total_error
from tempoexpress.transcription.spectra import GRID, Spectra, grid_index


def using(config, estimator):
    return structs.replace(config, description=structs.replace(config.description, estimator=estimator))


@pytest.mark.parametrize("estimator", ["mismatch", "bandwise"])
def test_the_other_estimators_transcribe_a_plain_tune(config, estimator):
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


@pytest.mark.parametrize("frames", [1, 2, 32, 150])
@pytest.mark.parametrize("evidence", [1, 0.02], ids=["clear", "long in doubt"])
def test_the_best_path_is_that_of_the_plain_viterbi_recursion(frames, evidence):
    rng = np.random.default_rng(0)
    pitch = np.array([60, 62, 65]) + rng.normal(0, 0.5 * evidence, (frames, 3))
    likelihood = rng.normal(0, evidence, (frames, 3))
    totals, paths = likelihood[0], [[each] for each in pitch[0]]
    for before, now, own in zip(pitch, pitch[1:], likelihood[1:], strict=False):
        through = totals - np.minimum(abs(now[:, None] - before), 2)
        paths = [[*paths[best], each] for best, each in zip(through.argmax(axis=1), now, strict=True)]
        totals = through.max(axis=1) + own
    assert best_path(Candidates(pitch, likelihood), 2).tolist() == paths[totals.argmax()]


@pytest.mark.parametrize("pitch", [21.1, 30.4, 43.2, 56.15, 77.45, 107.9])
def test_refinement_finds_a_pitch_between_grid_points_to_two_cents(pitch):
    spectra = Spectra.of(slurred([pitch], 0.5).astype(np.float32))
    nearest = np.full(len(spectra), GRID[grid_index(pitch)])
    assert refined(spectra, nearest)[15:30] == pytest.approx(pitch, abs=0.02)
