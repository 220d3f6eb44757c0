import numpy as np
import pytest
from takes import analysed, eighths, play

from tempoexpress.evaluation.traits import pooled_traits, sample_traits
from tempoexpress.model import Plan


def test_the_traits_of_a_known_take_and_of_its_plain_stretch(config):
    notes = play(eighths(0), 120, 1.5, 0.8, np.resize([100, 50], 33), graces=[8])
    take = analysed(eighths(0), notes, config)
    real = pooled_traits([sample_traits(take)])
    assert (real["swing"], real["grace_ms"], real["too_short"]) == pytest.approx((1.5, 60, 0))
    assert (real["silence"], real["accent_db"]) == pytest.approx((0.2, -12), rel=0.07)
    assert real["lay_back_beats"] is None
    fast = pooled_traits([sample_traits(take, Plan.uniform(notes, 2))])
    assert (fast["swing"], fast["grace_ms"], fast["too_short"]) == pytest.approx((1.5, 30, 1 / 33))


def test_no_takes_have_no_traits():
    assert set(pooled_traits([]).values()) == {None}
