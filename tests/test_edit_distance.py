from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tempoexpress.edit_distance import Operation, padded, solve


def unit_costs(source, targets, match=0.0, miss=1.0):
    stack, lengths = padded([[ord(c) for c in target] for target in targets])
    same = np.array([ord(c) for c in source])[None, :, None] == stack[:, None, :]
    operations = [
        Operation("replace", 1, 1, np.where(same, match, miss)),
        Operation("delete", 1, 0, 1.0),
        Operation("insert", 0, 1, 1.0),
    ]
    return (len(source), stack.shape[1], operations), lengths


def test_levenshtein_distances_of_a_batch_with_unequal_lengths():
    problem, lengths = unit_costs("kitten", ["sitting", "kitten", "k", "mittens"])
    assert solve(*problem, batch=4, trace=False).distance(6, lengths).tolist() == [3, 0, 5, 2]


def test_a_source_is_found_inside_the_target():
    table = solve(*unit_costs("cde", ["abcdefg"])[0], start="any column")
    steps = table.path(columns=int(table.cost[0, -1].argmin()))
    assert [step.target.start for step in steps] == [2, 3, 4]


def test_local_alignment_finds_the_common_run():
    table = solve(*unit_costs("xxabcyy", ["zabcz"], match=-1.0)[0], start="anywhere")
    assert table.cost.min() == -3


def test_a_jump_follows_a_repeat():
    table = solve(*unit_costs("abcdabcdef", ["abcdef"])[0], jump=1.5)
    assert table.distance()[0] == 1.5
    assert [step.target.start for step in table.path()] == [0, 1, 2, 3, 0, 1, 2, 3, 4, 5]


@given(st.integers(0, 5), st.integers(0, 6), st.integers(0, 10_000))
def test_any_operations_give_the_recursion_of_equation_4_4(rows, columns, seed):
    random = np.random.default_rng(seed)
    shapes = [(1, 1), (1, 0), (0, 1), (0, 2), (0, 3), (2, 1), (1, 3)]
    costs = {shape: random.random((rows + 1, columns + 1)) for shape in shapes}

    @cache
    def expected(i, j):
        ways = [expected(i - a, j - b) + c[i - a, j - b] for (a, b), c in costs.items() if a <= i and b <= j]
        return min(ways, default=0.0)

    table = solve(rows, columns, [Operation("", *shape, cost) for shape, cost in costs.items()])
    steps = table.path()
    paid = sum(costs[len(s.source), len(s.target)][s.source.start, s.target.start] for s in steps)
    assert table.distance()[0] == pytest.approx(expected(rows, columns)) == pytest.approx(paid)
    assert [i for step in steps for i in step.source] == list(range(rows))
    assert [j for step in steps for j in step.target] == list(range(columns))
