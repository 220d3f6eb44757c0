import json

import numpy as np
import pytest
from following_helpers import played, wandering, written
from msgspec import to_builtins

from tempoexpress.api.annotate import annotate
from tempoexpress.errors import Listener, listening
from tempoexpress.evaluation.tuning.evolution import Task, evolve, fit_weights
from tempoexpress.evaluation.tuning.melodies import average_dynamic_recall
from tempoexpress.io.config import load_config
from tempoexpress.io.scores import write_score
from tempoexpress.io.takes import write_notes
from tempoexpress.model import Performance

BRIEF = "[following.tuning]\ngenerations = 8\npopulation = 12\nmutation = 1.0\n"


@pytest.fixture
def tune(cli, tmp_path):
    def call(weights, examples, settings="", *options):
        (tmp_path / "start.toml").write_text(BRIEF + settings)
        files = "-o", tmp_path / "out.toml", "--config", tmp_path / "start.toml"
        return cli("tune", weights, examples, *files, "--json", *options)

    return call


@pytest.fixture
def labelled(tmp_path):
    """Three tunes in which every ninth note is played as two, labelled by `annotate`."""
    for seed in range(3):
        folder, score = tmp_path / "tunes" / str(seed), wandering(6, seed)
        folder.mkdir(parents=True)
        notes = played(score, 80)
        split = np.arange(4, len(score), 9)
        middles = (notes.onset_seconds + notes.offset_seconds)[split] / 2
        columns = (
            np.insert(notes.onset_seconds, split + 1, middles),
            np.insert(notes.offset_seconds, split, middles),
            np.insert(notes.pitch, split, notes.pitch[split]),
        )
        write_score(folder / "score.mid", score)
        write_notes(folder / "raw.csv", Performance.of(*columns))
        annotate(folder / "raw.csv", score=folder / "score.mid", labels_out=folder / "take.csv")
    return tmp_path / "tunes"


def test_evolution_climbs_within_bounds_and_reports_progress(config):
    start, shares = config.melody.structure_distance, []
    with listening(Listener(progress=lambda task, share: shares.append(share))):
        found = evolve(
            start,
            lambda w: w.retrospective - abs(w.size - 0.5),
            config.following.tuning,
            np.random.default_rng(0),
        )
    assert (found.retrospective, found.size) == (1, pytest.approx(0.5, abs=0.03))
    assert shares == sorted(shares) and shares[-1] == 1


def test_weights_stay_put_where_nothing_is_gained(config):
    start = config.following.annotation
    assert evolve(start, lambda weights: 0.5, config.following.tuning, np.random.default_rng(0)) == start


def test_groups_are_held_out_whole_and_never_steer_the_search(config):
    groups, calls = list("aabbccddeeff"), {}

    def scorer(chosen):
        seen = calls.setdefault(frozenset(groups[k] for k in chosen), [])
        return lambda weights: seen.append(weights) or 0.5

    _, fitted, held_out = fit_weights(
        Task("following.annotation", "", "tune", groups, scorer), config, seed=3
    )
    (first, _), (second, held_calls) = calls.items()
    assert not first & second
    assert (fitted.examples, held_out.examples, len(held_calls)) == (8, 4, 2)


def test_average_dynamic_recall():
    # Groups (1, 2), (3, 4, 5), found as 2, 3, 1, 5, then a stranger: recalls 1, 1/2, 1, 1 and 4/5.
    ranks, distances = np.array([1, 1, 2, 2, 2, np.inf]), np.array([3, 1, 2, 6, 4, 5])
    assert average_dynamic_recall(distances, ranks) == pytest.approx(0.86)
    assert average_dynamic_recall(np.zeros(2), np.array([1, np.inf])) == 0


def test_spoilt_annotation_weights_are_mended(tune, labelled, tmp_path):
    spoilt = "[following.annotation]\nfragmentation_base = 3.0\n"
    result = json.loads(tune("annotation", labelled, spoilt).out)
    assert result["held_out"]["before"] < 0.9 < result["held_out"]["after"]
    assert to_builtins(load_config(tmp_path / "out.toml").following.annotation) == result["weights"]
    assert json.loads(tune("annotation", labelled, spoilt).out) == result
    assert json.loads(tune("annotation", labelled, spoilt, "--seed", 1).out)["weights"] != result["weights"]


def test_performance_weights_learn_what_listeners_mind(tune, tmp_path):
    """These synthetic listeners mind a late note more than a short one, unlike those of table 6.8."""
    rows = ["Target,Nearer,Farther,BPM"]
    for k in range(6):
        notes, change = played(written([60, 62, 64 + k, 60])), np.array([0, 0, 0.01, 0])
        on, off = notes.onset_seconds, notes.offset_seconds
        for name, times in {
            "a": (on, off),
            "b": (on, off - change),
            "c": (on + 4 * change, off + 4 * change),
        }.items():
            write_notes(tmp_path / f"{name}{k}.csv", Performance.of(*times, notes.pitch))
        rows.append(f"a{k}.csv,b{k}.csv,c{k}.csv,120")
    (tmp_path / "answers.csv").write_text("\n".join(rows))
    result = json.loads(tune("performance", tmp_path / "answers.csv").out)
    assert result["held_out"] == {"examples": 2, "before": 0, "after": 1}
    assert 4 * result["weights"]["onset"] > result["weights"]["duration"]


def test_melody_weights_from_families_or_rankings(tune, tmp_path):
    rows = ["query,candidate,rank"]
    for family in range(6):
        (tmp_path / "songs" / str(family)).mkdir(parents=True)
        score = wandering(3, family)
        for name, count in (("long", len(score)), ("short", 9)):
            path = tmp_path / "songs" / str(family) / f"{name}.mid"
            write_score(path, written(score.pitch[:count], score.duration_beats[:count]))
        rows.append(f"songs/{family}/short.mid,songs/{family}/long.mid,1")
    (tmp_path / "ranks.csv").write_text("\n".join(rows))
    for examples, count in ((tmp_path / "songs", 8), (tmp_path / "ranks.csv", 4)):
        fitted = json.loads(tune("melody", examples, "[melody.structure_distance]\ninsertion = 1.0\n").out)[
            "fitted"
        ]
        assert fitted["examples"] == count
        assert fitted["after"] > fitted["before"]


@pytest.mark.parametrize(
    ("weights", "table", "cause"),
    [
        ("annotation", "x", "is not a folder"),
        ("performance", "a,b\n1,2", "needs the header target,nearer,farther"),
        ("performance", "target,nearer,farther\nlost.csv,,", 'names "lost.csv"'),
        ("melody", "query,candidate,rank\ntable.csv,start.toml,best", '"best" in its rank column'),
    ],
)
def test_bad_examples_are_refused(tune, tmp_path, weights, table, cause):
    (tmp_path / "table.csv").write_text(table)
    result = tune(weights, tmp_path / "table.csv")
    assert result.code == 2 and "table.csv: " in result.err and cause in result.err
    assert not (tmp_path / "out.toml").exists()


def test_bad_labels_are_refused(tune, labelled):
    assert "only one tune" in tune("annotation", labelled / "0").err
    take = labelled / "1" / "take.csv"
    good = take.read_text()
    take.write_text(good.replace("transformation", "trill"))
    assert 'take.csv: has "trill" in its event column' in tune("annotation", labelled).err
    take.write_text(good.replace(",0,t", ",999,t"))
    assert "names no note of the score" in tune("annotation", labelled).err
