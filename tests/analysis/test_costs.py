"""Equations 4.6 to 4.11, worked out by hand for round weights."""

import numpy as np
import pytest
from msgspec import structs

from tempoexpress.analysis.costs import operations
from tempoexpress.config.analysis import AnnotationWeights
from tempoexpress.model import Kind

WEIGHTS = AnnotationWeights(
    pitch=2,
    duration=3,
    onset=5,
    insertion=0.5,
    insertion_base=7,
    deletion=0.25,
    deletion_base=11,
    ornamentation=10,
    ornamentation_share=0,
    ornamentation_pitch=0.1,
    ornamentation_base=13,
    fragmentation=2,
    fragmentation_scrap=0,
    fragmentation_base=17,
    consolidation=4,
    consolidation_silence=0,
    consolidation_base=19,
)
# Pitch, onset and length; played notes add the sounding length, seconds, share and rise.
WRITTEN = [[60, 0, 1], [60, 1, 2]]
PLAYED = [
    [60, 0.1, 0.4, 0.3, 0.2, 1, 1],
    [61, 0.5, 0.8, 0.6, 0.1, 1, -2],
    [59, 1.3, 1.5, 1.2, 0.9, 1, 0],
]


@pytest.fixture
def cost(config):
    def price(kind, source, target, i, j, **changes):
        settings = structs.replace(config.following, annotation=structs.replace(WEIGHTS, **changes))
        found = operations(np.array([WRITTEN], float), np.array([PLAYED], float), settings)
        (operation,) = (op for op in found if (op.name, op.source, op.target) == (kind, source, target))
        return operation.row(i, 3)[0, j]

    return price


def test_insertion_and_deletion_grow_with_the_length(cost):
    assert cost(Kind.INSERTION, 0, 1, 0, 1) == pytest.approx(0.5 * 0.6 + 7)
    assert cost(Kind.DELETION, 1, 0, 1, 0) == pytest.approx(0.25 * 2 + 11)


def test_transformation_adds_up_pitch_length_and_onset(cost):
    assert cost(Kind.TRANSFORMATION, 1, 1, 0, 0) == pytest.approx(3 * 0.6 + 5 * 0.1)
    assert cost(Kind.TRANSFORMATION, 1, 1, 1, 2) == pytest.approx(2 * 1 + 3 * 0.5 + 5 * 0.3)


def test_an_ornament_pays_nothing_for_a_rising_semitone(cost):
    assert cost(Kind.ORNAMENTATION, 0, 1, 0, 0) == pytest.approx(10 * 0.2 + 13)
    assert cost(Kind.ORNAMENTATION, 0, 2, 0, 0) == pytest.approx(10 * (0.2 + 0.1) + 0.1 * 1 + 13)


def test_a_long_note_is_no_ornament(cost):
    assert cost(Kind.ORNAMENTATION, 0, 1, 0, 2) > 100 * cost(Kind.INSERTION, 0, 1, 0, 2)


def test_fragmentation_sums_the_pitches_and_lengths_and_takes_the_first_onset(cost):
    plain = 2 * (2 * (0 + 1) + 3 * abs(1 - 1.2) + 5 * 0.1) + 17
    assert cost(Kind.FRAGMENTATION, 1, 2, 0, 0) == pytest.approx(plain)
    # The last fragment has a third of the time, where a half would be fair.
    assert cost(Kind.FRAGMENTATION, 1, 2, 0, 0, fragmentation_scrap=6) == pytest.approx(plain + 6 / 3)


def test_consolidation_is_its_converse(cost):
    plain = 4 * (2 * 2 + 3 * 1.5 + 5 * 1.3) + 19
    assert cost(Kind.CONSOLIDATION, 2, 1, 0, 2) == pytest.approx(plain)
    # It sounds for 1.2 of the 3 steps, so 0.9 of the second score note is silent: 0.15 past the 0.75 allowed.
    assert cost(Kind.CONSOLIDATION, 2, 1, 0, 2, consolidation_silence=10) == pytest.approx(
        plain + 10 * 0.15 / 0.25
    )
