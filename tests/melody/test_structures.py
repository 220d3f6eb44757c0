"""The I-R parser against the thesis: table 3.2, section 4.1 and appendix A.2."""

from dataclasses import replace

import pytest
from hypothesis import given
from melodies import melodies, melody

from tempoexpress.melody.structures import Closure, closures, label_of, parse

NONE, WEAK, STRONG = Closure


def spans(score, config):
    return [(each.label, each.notes[0], each.notes[-1]) for each in parse(score, config.melody)]


def closure_of(note, score, config):
    steps = (score.pitch[1:] - score.pitch[:-1]).tolist()
    labels = [label_of(*steps[i : i + 2], config.melody.structures) for i in range(len(score) - 2)]
    return closures(score, labels, config.melody.structures)[note]


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("label", "first", "second"),
    [
        # Table 3.2, row by row.
        ("P", 2, 1),
        ("D", 0, 0),
        ("ID", 2, -2),
        ("IP", 2, -3),
        ("VP", 2, 9),
        ("R", 9, -2),
        ("IR", 9, 2),
        ("VR", 7, -12),
        # The same shapes after a first interval of the other size.
        ("(P)", 7, 8),
        ("(ID)", 7, -7),
        ("(IP)", 7, -9),
        ("(VP)", 7, 12),
        ("(R)", 5, -1),
        ("(IR)", 5, 1),
        ("(VR)", 2, -9),
        # A tritone is large, a minor third of difference is similar, and a prime has its own direction.
        ("R", 6, -1),
        ("P", 1, 4),
        ("VP", 1, 5),
        ("IP", 0, 2),
    ],
)
def test_two_intervals_form_one_structure(label, first, second, way, config):
    score = melody([60, 60 + way * first, 60 + way * (first + second)])
    assert spans(score, config) == [(label, 0, 2)]


def test_rests_leave_dyads_and_monads(config):
    score = melody([60, 55, None, 64, None, 60, 72])
    assert spans(score, config) == [("5", 0, 1), ("M", 2, 2), ("12", 3, 4)]


def test_the_running_example_parses_as_the_prose_describes(config):
    """A falling P closed by a long syncopated note; then an ID in triplets, combined with a second P."""
    score = melody([72, 67, 64, 72, 74, 72, 71, 68, 64], [1, 0.5, 4.5, 2 / 3, 2 / 3, 2 / 3, 1, 0.5, 6.5])
    found = [(s.label, len(s.notes), s.direction, s.overlap) for s in parse(score, config.melody)]
    assert found == [("P", 3, -1, 0), ("ID", 3, -1, 2), ("P", 5, -1, 0)]


@pytest.mark.parametrize(
    ("why", "pitches", "lengths", "note", "expected"),
    [
        ("cumulation off the accent", [60, 62, 60, 62], [0.5, 0.5, 1, 1], 2, WEAK),
        ("an onset on an accent", [60, 62, 60, 62], 1, 2, WEAK),
        ("a rest", [60, 62, None, 60], 1, 1, STRONG),
        ("an accent while a longer note sounds", [60, 62, 60, 62], [1, 1.5, 0.5, 1], 1, WEAK),
        ("cumulation on an accent", [60, 62, 60, 62], [1, 1, 2, 1], 2, STRONG),
        ("cumulation that goes on", [60, 62, 60, 62], [1, 1, 2, 4], 2, WEAK),
        ("no condition", [60, 62, 60, 62], 1, 1, NONE),
        ("inhibited: no emphasis", [60, 62, 60, 62], [1.5, 1, 0.5, 1], 1, NONE),
        ("inhibited: P in equal notes", [60, 62, 64, 65], 1, 2, NONE),
        ("inhibited: P from long to short", [60, 62, 64, 65], [1, 1, 0.5, 0.5], 2, NONE),
        ("not inhibited: P into a long note", [60, 62, 64, 65], [1, 1, 1, 2], 2, WEAK),
        ("inhibited: D in equal notes", [60, 60, 60, 60], 1, 2, NONE),
        ("not inhibited: D from long to short", [60, 60, 60, 60], [1, 1, 0.5, 0.5], 2, WEAK),
        ("one syncopation", [60, 62, 60, 62, 60], [1, 0.75, 1, 0.25, 0.5], 2, WEAK),
        ("inhibited: repeated syncopation", [60, 62, 60, 62, 60], [1, 0.75, 1, 1, 0.5], 2, NONE),
    ],
)
def test_closure_and_its_inhibition(why, pitches, lengths, note, expected, config):
    assert closure_of(note, melody(pitches, lengths), config) == expected, why


def test_closure_sets_how_many_notes_are_shared(config):
    chained = melody([60, 62, 60, 69], 0.5)
    weak = melody([60, 62, 60, 62, 60], 1)
    strong = melody([60, 62, 60, 62, 60, 62], [1, 1, 2, 1, 0.5, 0.5])
    assert spans(chained, config) == [("ID", 0, 2), ("(VR)", 1, 3)]
    assert spans(weak, config) == [("ID", 0, 2), ("ID", 2, 4)]
    assert spans(strong, config) == [("ID", 0, 2), ("ID", 3, 5)]


def test_only_runs_of_p_and_of_d_are_joined(config):
    assert spans(melody([60, 62, 64, 65, 67, 69, 71, 72]), config) == [("P", 0, 7)]
    assert spans(melody([60] * 6), config) == [("D", 0, 5)]
    assert spans(melody([60, 62, 60, 62], 0.5), config) == [("ID", 0, 2), ("ID", 1, 3)]


@given(melodies())
def test_structures_cover_the_melody_in_any_key(config, score):
    found = parse(score, config.melody)
    assert sum(len(each.notes) - each.overlap for each in found) == len(score)
    assert {note for each in found for note in each.notes} == set(range(len(score)))
    assert {each.overlap for each in found} <= {0, 1, 2}
    assert parse(replace(score, pitch=score.pitch + 5), config.melody) == found
