import sqlite3
from contextlib import closing

import numpy as np
import pytest

from tempoexpress import CaseBase, transform
from tempoexpress.casebase.examples import cached, read_examples


def test_of_a_large_case_base_only_the_chosen_phrases_are_read(tune, config):
    CaseBase().add(tune[0], tune[1:])
    fast = read_examples(
        CaseBase().path, config, most=1, choose=lambda i: np.flatnonzero(i["tempo_bpm"] > 150)
    )
    assert {example.take for example in fast} == {"fast"}
    assert sum(len(example.phrase.written) for example in fast) == 33


def test_the_index_follows_the_performer_and_every_change(tune, config):
    def first(**options):
        return read_examples(CaseBase().path, config, most=1, choose=lambda index: [0], **options)[0].take

    CaseBase().add(tune[0], tune[1], performer="Ada")
    CaseBase().add(tune[0], tune[2], performer="Bo")
    assert (first(), first(like="Bo")) == ("slow", "fast")
    CaseBase().remove("Blue", "slow")
    assert first() == "fast"


def test_what_is_learnt_is_kept_until_the_cases_change(tune):
    base = CaseBase()
    base.add(tune[0], tune[1])
    changes = lambda: base.add(tune[0], tune[2]), lambda: base.remove("Blue", "fast"), lambda: None
    for number, change in enumerate(changes):
        assert cached(base.path, "key", lambda n=number: {"n": np.array(n)})["n"] == number
        assert cached(base.path, "key", pytest.fail)["n"] == number
        change()


def test_adding_takes_learns_at_once_so_that_a_transformation_only_reads(tune, tmp_path, lazy_learning):
    lazy_learning.undo()
    CaseBase().add(tune[0], tune[1:])
    before = CaseBase().path.read_bytes()
    transform(tune[1], tmp_path / "out.csv", speed=1.5, score=tune[0])
    assert CaseBase().path.read_bytes() == before


def test_what_was_learnt_while_the_cases_changed_is_not_kept(tune):
    base = CaseBase()
    base.add(tune[0], tune[1])

    def overtaken():
        base.add(tune[0], tune[2])
        return {"takes": np.array(1)}

    cached(base.path, "key", overtaken)
    assert cached(base.path, "key", lambda: {"takes": np.array(2)})["takes"] == 2


def test_phrases_from_another_analysis_are_made_anew(tune, config):
    CaseBase().add(tune[0], tune[1:])
    before = np.concatenate([example.phrase.written for example in read_examples(CaseBase().path, config)])
    with closing(sqlite3.connect(CaseBase().path)) as database:
        database.executescript("UPDATE takes SET analysis = 'other'; UPDATE phrases SET written = x'00'")
    after = np.concatenate([example.phrase.written for example in read_examples(CaseBase().path, config)])
    for column in before.dtype.names:
        np.testing.assert_array_equal(after[column], before[column], column)
