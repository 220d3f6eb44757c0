import numpy as np
import pytest
from lessons import examples_of, solve
from msgspec.structs import replace
from takes import analysed, play

from tempoexpress.analysis.parameters import LOUDNESS
from tempoexpress.model import Score
from tempoexpress.retrieval.ablations import ABLATIONS
from tempoexpress.retrieval.blend import SLOPE, Blend
from tempoexpress.retrieval.features import Contexts
from tempoexpress.retrieval.passages import PassageIndex, learn_trust
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.similarity import Similarity


def motif(*pitches):
    return Score.of(np.arange(len(pitches)), 1, pitches)


def unlearnt(examples, config):
    return Pool.of(examples, "swing", config, similarity=Similarity.learn(None, config))


def test_the_ir_distance_tells_a_process_from_a_reversal(config):
    config = replace(config, retrieval=replace(config.retrieval, context={"length": 1.0}))
    tunes = {"reversal": motif(60, 69, 67, 76), "process": motif(60, 61, 63, 64)}
    examples = [
        e for name, tune in tunes.items() for e in examples_of(name, tune, {"": play(tune, 120)}, config)
    ]
    query = motif(60, 62, 64, 66)
    notes = Contexts.of(analysed(query, play(query, 120), config).phrases)

    def distances(settings):
        found = PassageIndex(unlearnt(examples, settings).blend(120, 120), settings).nearest(
            notes, [range(4)], 2
        )
        return {list(tunes)[each.notes.start // 4]: each.distance for each in next(found)}

    on, off = distances(config), distances(ABLATIONS["no-ir-distance"](config))
    assert on["process"] + 0.1 < on["reversal"]
    assert off["process"] == pytest.approx(off["reversal"], abs=1e-4)


@pytest.mark.parametrize("consistent", [True, False])
def test_a_lick_is_played_as_its_precedent_only_if_licks_carry_over_between_tunes(config, consistent):
    random = np.random.default_rng(0)
    licks = [motif(*(60 + np.cumsum(random.choice([-5, -3, -1, 2, 4, 7], 4)))) for _ in range(8)]
    accents = [random.permutation([55, 70, 85, 100]) for _ in licks]
    examples = []
    for number in range(3 * len(licks)):
        lick, velocity = (
            licks[number % 8],
            accents[number % 8] if consistent else random.permutation(accents[0]),
        )
        takes = {"slow": play(lick, 80, velocity=velocity), "fast": play(lick, 160)}
        examples += examples_of(f"lick {number % 8}, tune {number}", lick, takes, config)
    pool = unlearnt(examples, config)
    kernels, observations = pool.similarity.kernels, pool.observations
    trust = learn_trust(Blend(observations, kernels, np.ones(len(observations.note)), config), config)
    assert (trust.share[SLOPE, LOUDNESS] > 0.8) if consistent else trust.share[SLOPE, LOUDNESS] == 0
    if consistent:
        pool = Pool.of(examples, "swing", config, similarity=Similarity(kernels, trust))
        solution = solve(config, play(licks[3], 150), pool, 0.5, licks[3])
        assert solution.chosen[0].label.startswith("Like “lick 3")
        assert np.corrcoef(solution.plan.result.velocity, accents[3])[0, 1] > 0.95
