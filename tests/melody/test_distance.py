"""The I-R distance (thesis 5.1 to 5.3, table 6.4) and the note distance (6.1 to 6.6), worked by hand."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from melodies import melodies, melody

from tempoexpress.edit_distance import solve
from tempoexpress.melody.distance import encode_structures, note_operations, structure_distances
from tempoexpress.melody.structures import Structure, parse


def encoded(*rows):
    return encode_structures(
        [Structure(label, range(size), way, shared) for label, size, way, shared in rows]
    )


P, RETROSPECTIVE_P, R = ("P", 3, 1, 0), ("(P)", 3, 1, 0), ("R", 3, 1, 0)


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ([P, R], [P, R], 0),
        ([P, R], [P], 3 * 0.131),
        ([P], [P, R], 3 * 0.064),
        ([P], [RETROSPECTIVE_P], 0.587 * 0.801),
        ([P], [("P", 5, 1, 0)], 2 * 0.095),
        ([P], [("P", 3, 0, 0)], 0.343),
        ([P], [("P", 3, 1, 2)], 2 * 0.112),
        ([("P", 5, 1, 0)], [("D", 5, 1, 0)], 0.587),
        ([P], [R], 3 * 0.131 + 3 * 0.064),  # just under the 0.587 of a replacement
        ([("2", 2, 1, 0)], [("3", 2, 1, 0)], 2 * 0.131 + 2 * 0.064),  # dyads differ by their interval
    ],
)
def test_the_ir_distance(source, target, expected, config):
    assert structure_distances(encoded(*source), [encoded(*target)], config.melody) == pytest.approx(
        [expected]
    )


@given(st.lists(melodies(max_notes=15), min_size=1, max_size=4))
def test_a_batch_gives_what_each_pair_gives(config, scores):
    every = [encode_structures(parse(score, config.melody)) for score in scores]
    alone = [structure_distances(every[0], [other], config.melody)[0] for other in every]
    assert structure_distances(every[0], every, config.melody) == pytest.approx(alone)
    assert alone[0] == pytest.approx(0)


def aligned(source, target, config):
    operations, lengths = note_operations(source, [target], config.melody)
    table = solve(len(source), lengths[0], operations)
    return table.distance()[0], [step.name for step in table.path()]


def test_replacement_adds_pitch_duration_and_onset(config):
    # About their means the pitches are -1 1 and -2 2; both lengths and one onset differ by half a beat.
    distance, steps = aligned(melody([60, 62], [4, 4]), melody([60, 64], [4.5, 3.5]), config)
    assert (distance, steps) == (pytest.approx(2 + 1 + 0.5), ["replace", "replace"])


def test_a_missing_note_costs_its_length(config):
    whole, gapped = melody([55, 60, 65], [2, 0.5, 2]), melody([55, None, 65], [2, 0.5, 2])
    assert aligned(whole, gapped, config) == (pytest.approx(0.5), ["replace", "delete", "replace"])
    assert aligned(gapped, whole, config) == (pytest.approx(0.5), ["replace", "insert", "replace"])


def test_repeated_notes_join_at_the_cost_of_their_total_length(config):
    split, whole = melody([55, 65, 60, 60], [2, 2, 1, 1]), melody([55, 65, 60], [2, 2, 2.25])
    assert aligned(split, whole, config) == (pytest.approx(0.25), ["replace", "replace", "consolidate"])
    assert aligned(whole, split, config) == (pytest.approx(0.25), ["replace", "replace", "fragment"])


@given(melodies(max_notes=12))
def test_key_and_starting_time_cost_nothing(config, score):
    moved = replace(score, pitch=score.pitch + 7, onset_beats=score.onset_beats + 8)
    assert aligned(score, moved, config)[0] == pytest.approx(0, abs=1e-6)
