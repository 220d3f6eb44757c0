import numpy as np
import pytest

from tempoexpress.retrieval.features import BINS, FEATURES
from tempoexpress.retrieval.regression import Kernel, Metric, Regression, Samples, learn_kernel

CONTOUR, INTERVAL, LENGTH = map(FEATURES.index, ("contour", "interval_out", "length"))
COUNT = 480


def samples(pattern, seed=0, noise=1.0, modelled=lambda bins: np.zeros(COUNT)):
    random = np.random.default_rng(seed)
    bins = random.integers(np.array(BINS)[:, None], size=(len(BINS), COUNT))
    weight = random.uniform(0.5, 2, COUNT)
    values = pattern(bins) + noise * random.normal(size=COUNT) / np.sqrt(weight)
    return Samples(bins, np.arange(COUNT) % 16, weight, weight * values, modelled(bins))


def learnt(data, config):
    return learn_kernel(data, range(len(FEATURES)), config.retrieval.learning)


def test_the_grid_gives_the_nadaraya_watson_estimate():
    data = samples(lambda bins: bins[LENGTH])
    kernel = Kernel({LENGTH: Metric(0.5), INTERVAL: Metric(2.0, cut=3)}, prior=2.0, mean_prior=30.0)
    length, wide = data.bins[LENGTH], data.bins[INTERVAL] >= 3
    similarity = np.exp(-0.5 * (length[:, None] - length) ** 2 - 2.0 * (wide[:, None] != wide))
    mean = data.total.sum() / (data.weight.sum() + 30)
    wanted = (similarity @ data.total + 2 * mean) / (similarity @ data.weight + 2)
    regression = Regression(kernel, data)
    np.testing.assert_allclose(regression.predict(data.bins), wanted)

    # A sample's influence on a prediction is its part in that estimate.
    parts = (similarity[0] + 2 / (data.weight.sum() + 30)) * data.weight
    by_cell = regression.influence(data.bins[:, :1], np.array([0]), np.array([1.0]))[0]
    np.testing.assert_allclose(by_cell[kernel.cells(data.bins)] * data.weight, parts / parts.sum())


def test_noise_is_not_learnt(config):
    kernels = [learnt(samples(lambda bins: 0, seed), config) for seed in range(10)]
    assert sum(map(bool, kernels)) <= 1


def test_what_one_tune_alone_does_is_not_learnt(config):
    assert not learnt(samples(lambda bins: 8.0 * (np.arange(COUNT) % 16 == 0) * (bins[CONTOUR] == 2)), config)


def test_without_a_pattern_it_falls_back_to_the_mean(config):
    for data in (samples(lambda bins: 1.0, seed) for seed in range(3)):
        assert abs(Regression(learnt(data, config), data).predict(data.bins) - 1).mean() < 0.2


def test_it_finds_the_features_of_a_pattern_and_its_threshold(config):
    def pattern(bins):
        return 3.0 * (bins[CONTOUR] == 2) * (bins[INTERVAL] >= 4)

    kernel, fresh = learnt(samples(pattern), config), samples(pattern, seed=1).bins
    assert set(kernel.metrics) == {CONTOUR, INTERVAL}
    assert kernel.metrics[INTERVAL].cut == 4
    np.testing.assert_allclose(Regression(kernel, samples(pattern)).predict(fresh), pattern(fresh), atol=0.4)


@pytest.mark.parametrize(("departure", "discount"), [(0, 0), (-1, 1)])
def test_the_model_is_discounted_only_where_the_samples_contradict_it(config, departure, discount):
    def model(bins):
        return np.cos(bins.sum(axis=0))

    assert learnt(samples(lambda bins: departure * model(bins), modelled=model), config).discount == discount


def test_two_folds_are_too_few_to_tell_a_pattern_from_an_accident(config):
    data = samples(lambda bins: 3.0 * bins[CONTOUR])
    assert learnt(data._replace(fold=data.fold % 3), config)
    assert not learnt(data._replace(fold=data.fold % 2), config)
