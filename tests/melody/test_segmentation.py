"""The segmenters against their definitions: thesis 3.5 and the 2004 chapter, 9.1.5."""

from itertools import combinations, pairwise
from math import log2
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st
from melodies import TWINKLE, changed, melodies, melody

from tempoexpress.config.melody import Segmenter
from tempoexpress.melody import segmentation
from tempoexpress.melody.segmentation import grouping, motifs, phrases, raw_segments


def found_by(segmenter, size, score, config):
    found = raw_segments(score, changed(config.melody, segmenter=segmenter, phrase_notes=size))
    return [(notes.start, notes.stop) for notes in found]


def starts(groups):
    return [group.start for group in groups]


def test_groups_end_at_long_notes_and_rests(config):
    assert starts(grouping(TWINKLE, 7, config.melody)) == [0, 7, 14, 21]
    assert starts(grouping(melody([60] * 5 + [None] + [60] * 7), 6, config.melody)) == [0, 5]


def test_even_notes_group_by_length_and_metre(config):
    even = melody([60] * 24)
    assert starts(grouping(even, 8, config.melody)) == [0, 8, 16]
    assert starts(grouping(even, 7, config.melody)) == [0, 8, 16]  # each starts a bar, like the last
    blind = changed(config.melody, grouping=changed(config.melody.grouping, bar_phase_weight=0))
    assert starts(grouping(even[:21], 7, blind)) == [0, 7, 14]


@given(melodies(max_notes=9))
def test_no_partition_scores_better_by_the_three_rules(config, score):
    weights, count = config.melody.grouping, len(score)
    onsets, offsets, places = score.onset_beats, score.offset_beats, score.beats_into_bar(score.onset_beats)
    average = (offsets[-1] - onsets[0]) / count

    def merit(firsts):
        total = -sum(weights.length_weight * abs(log2((b - a) / 3)) for a, b in pairwise([*firsts, count]))
        for before, note in pairwise(firsts):
            total += (2 * onsets[note] - onsets[note - 1] - offsets[note - 1]) / average
            shift = round(places[note] - places[before], 3)
            total -= weights.bar_phase_weight * bool(shift) + weights.beat_phase_weight * bool(shift % 1)
        return total

    every = [(0, *cuts) for size in range(count) for cuts in combinations(range(1, count), size)]
    assert merit(starts(grouping(score, 3, config.melody))) == pytest.approx(max(map(merit, every)))


def test_lbdm_follows_its_equations(config):
    # Pitch intervals 2 2 6 2 change by 0, 1/2, 1/2: strengths 0 1 6 1, over 6.
    # Onset intervals 1 1 1 3 change by 0, 0, 1/2: strengths 0 0 1/2 3/2, over 3/2.
    # Rests 0 0 0 2 change by 0, 0, 1: strengths 0 0 0 2, over 2.
    score = melody([60, 62, 64, 70, None, 72], [1, 1, 1, 1, 2, 1])
    expected = [0, 0.25 / 6, 0.25 + 0.5 / 3, 0.25 / 6 + 0.5 + 0.25]
    assert segmentation.boundary_strengths(score, config.melody.lbdm) == pytest.approx(expected)
    assert found_by("lbdm", 4, score, config) == [(0, 4), (4, 5)]


def test_lbdm_counts_a_leap_as_an_octave_at_most(config):
    def strengths(leap):
        return segmentation.boundary_strengths(melody([40, 42, 42 + leap, 43 + leap]), config.melody.lbdm)

    assert strengths(24) == pytest.approx(strengths(12))
    assert strengths(7) != pytest.approx(strengths(12))


def test_closure_segments_share_a_note_only_at_weak_closure(config):
    score = melody([60, 62, 60, 62, 60, 62, 60, 62], [1, 1, 1, 1, 2, 0.5, 0.5, 0.5])
    assert found_by("closure", 4, score, config) == [(0, 5), (5, 8)]
    assert found_by("weak-closure", 4, score, config) == [(0, 3), (2, 5), (5, 8)]


def test_ngrams_are_every_run(config):
    assert found_by("ngrams", 3, melody([60] * 5), config) == [(0, 3), (1, 4), (2, 5)]


def test_binary_segments_halve_the_time_not_the_notes(config):
    score = melody([60] * 8, [2, 2, 1, 1, 0.5, 0.5, 0.5, 0.5])
    assert found_by("binary", 2, score, config) == [(0, 1), (1, 2), (2, 4), (4, 8)]
    assert found_by("binary-tree", 4, score, config) == [(0, 8), (0, 2), (2, 8)]


@pytest.mark.parametrize("segmenter", get_args(Segmenter))
@given(st.one_of(melodies(max_notes=3), melodies(min_notes=20, max_notes=60)))
def test_the_pipeline_always_gets_motifs_within_phrases(segmenter, config, score):
    settings = changed(config.melody, segmenter=segmenter)
    large = phrases(score, settings)
    small = motifs(score, large, settings)
    for groups, preferred in ((large, settings.phrase_notes), (small, settings.motif_notes)):
        assert [note for group in groups for note in group] == list(range(len(score)))
        assert all(0 < len(group) <= 3 * preferred for group in groups)
    assert set(starts(large)) <= set(starts(small))
