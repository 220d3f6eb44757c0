from dataclasses import replace

import pytest
from melodies import melody

from tempoexpress.melody.metre import bar_lines, metrical_strengths
from tempoexpress.model import Metre


@pytest.mark.parametrize(
    ("metre", "length", "expected"),
    [
        (Metre(4, 4), 0.5, [1, 0.25, 0.5, 0.25, 0.75, 0.25, 0.5, 0.25, 1]),
        (Metre(4, 4), 0.25, [1, 0.125, 0.25, 0.125, 0.5]),
        (Metre(4, 4), 1 / 3, [1, 0, 0, 0.5]),
        (Metre(3, 4), 1, [1, 0.5, 0.5, 1]),
        (Metre(3, 4, -2.0), 1, [0.5, 1, 0.5, 0.5]),
        (Metre(6, 8), 1 / 3, [1, 0.25, 0.25, 0.5, 0.25, 0.25, 1]),
        (Metre(5, 4), 1, [1, 0.5, 0.5, 0.75, 0.5, 1]),
    ],
)
def test_strengths(metre, length, expected):
    assert metrical_strengths(melody([60] * len(expected), length, metre)).tolist() == expected


def test_a_change_of_metre_moves_the_bar_lines():
    score = replace(melody([60] * 9), metres=(Metre(4, 4), Metre(3, 4, 4.0)))
    assert metrical_strengths(score).tolist() == [1, 0.5, 0.75, 0.5, 1, 0.5, 0.5, 1, 0.5]
    assert bar_lines(score).tolist() == [0, 4, 7, 10]
