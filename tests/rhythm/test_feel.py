import numpy as np
import pytest

from tempoexpress.rhythm.feel import swing_log_ratios


def test_only_whole_pairs_of_eighths_have_a_swing_ratio():
    places = np.array([0.5, 1, 1.5, 2, 2.5, 3, 4, 4.5, 5, 5.5])
    onsets = np.array([0.6, 1, 1.6, 2, np.nan, 3, 4, 4.75, 5, 5.6])
    ratios = np.exp(swing_log_ratios(places, np.diff(places, append=6), onsets))
    assert np.nan_to_num(ratios) == pytest.approx([0, 1.5, 0, 0, 0, 0, 3, 0, 0, 0])
