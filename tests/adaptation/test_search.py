from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tempoexpress.adaptation.search import best_first

# A hypothesis is its worth and a manner; a join costs the jump in manner.
hypotheses = st.tuples(st.floats(0, 5), st.floats(0, 3))


def worth(hypothesis):
    return hypothesis[0]


def jump(first, second):
    return abs(first[1] - second[1])


def total(choice):
    return sum(map(worth, choice)) - sum(jump(*pair) for pair in pairwise(choice))


@given(st.lists(st.lists(hypotheses, min_size=1, max_size=4), min_size=1, max_size=5))
def test_the_search_equals_exhaustive_enumeration(options):
    chosen = best_first(options, worth, jump)
    assert all(each in offered for each, offered in zip(chosen, options, strict=True))
    assert total(chosen) == pytest.approx(max(map(total, product(*options))))


def test_a_costly_join_outweighs_a_better_hypothesis():
    options = [[(1.0, 0.0)], [(1.0, 2.0), (0.8, 0.0)], [(1.0, 0.0)]]
    assert best_first(options, worth, jump)[1] == (0.8, 0.0)
    assert best_first(options, worth, lambda *_: 0)[1] == (1.0, 2.0)


def test_long_pieces_take_a_bounded_number_of_joins():
    joins = []
    options = [[(1.0, n % 2), (1.0, 1 - n % 2), (0.5, 0.5)] for n in range(2000)]
    best_first(options, worth, lambda a, b: joins.append(1) or 0.1 + jump(a, b))
    assert len(joins) <= 2000 * 3 * 3
