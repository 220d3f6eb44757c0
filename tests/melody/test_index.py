from dataclasses import replace
from math import log, sqrt

import pytest
from melodies import TUNES, changed, melody, played

from tempoexpress.melody.search import PatternIndex


def test_tf_idf_cosines_worked_by_hand(config):
    # With three-note patterns the first tune has (2, 2) twice and (2, 1) once, the second (2, 1) once.
    settings = changed(config.matching.index, longest_pattern_notes=3, rhythm_weight=0, both_weight=0)
    tunes = [melody([60, 62, 64, 66, 67]), melody([50, 52, 53]), melody([60, 72, 60])]
    rare, common = log(4 / 1), log(4 / 2)
    expected = [common / sqrt((2 * rare) ** 2 + common**2), 1, 0]
    assert PatternIndex(tunes, settings).similarities(melody([70, 72, 73])) == pytest.approx(expected)


def test_fusion_weighs_pitch_rhythm_and_both(config):
    settings = changed(config.matching.index, pitch_weight=5, rhythm_weight=2, both_weight=3)
    query = melody([60, 62, 67], [1, 2, 1])
    tunes = [query, melody([60, 62, 67], [2, 1, 1]), melody([60, 59, 57], [1, 2, 1])]
    assert PatternIndex(tunes, settings).similarities(query) == pytest.approx([1, 0.5, 0.2])


def test_key_tempo_and_note_values_do_not_matter(config):
    index = PatternIndex(list(TUNES.values()), config.matching.index)
    for number, tune in enumerate(TUNES.values()):
        halved = replace(tune, onset_beats=tune.onset_beats / 2, duration_beats=tune.duration_beats / 2)
        assert index.similarities(halved)[number] == pytest.approx(1)
        assert index.similarities(played(tune, semitones=-4.7))[number] == pytest.approx(1)


def test_no_pattern_spans_two_tunes(config):
    index = PatternIndex([melody([60, 62]), melody([64]), melody([65, 67])], config.matching.index)
    assert index.similarities(melody([60, 62, 64, 65, 67])).tolist() == [0, 0, 0]
