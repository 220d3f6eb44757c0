import json

import numpy as np
import pytest
from takes import eighths, play, swing_ratio, write_tune

import tempoexpress
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.api.summary import summarise_stretch
from tempoexpress.io.takes import read_notes

TUNE = eighths(0)


@pytest.fixture
def transformed(tmp_path):
    def transform(notes, **options):
        score, take = write_tune(tmp_path, TUNE, {"take": notes})
        result = tempoexpress.transform(take, tmp_path / "out.csv", score=score, **options)
        return result, read_notes(tmp_path / "out.csv")

    return transform


def test_the_figures_are_those_of_the_notes_written(transformed):
    source = play(TUNE, 270, 1.2)
    result, notes = transformed(source, speed=0.5, style="swing")
    shifts, effect = np.abs(notes.onset_seconds - 2 * source.onset_seconds), result.effect
    assert (effect.swing.before, effect.swing.after) == pytest.approx((1.2, swing_ratio(notes)), abs=0.02)
    assert effect.median_shift_seconds == pytest.approx(np.median(shifts), abs=1e-5)
    assert effect.largest_shift_seconds == pytest.approx(shifts.max(), abs=1e-5)
    assert ("Changed", f"swing 1.20 to {effect.swing.after:.2f}") in result.lines()
    assert result.advice is None


def test_dropped_notes_are_counted(transformed):
    result, notes = transformed(play(TUNE, 240), speed=3)
    assert result.effect.notes_dropped == len(TUNE) - len(notes) == result.events_changed["note dropped"] > 0


def test_with_no_cases_nothing_is_credited_to_real_ones(transformed):
    result, _ = transformed(play(TUNE, 135, 1.5), speed=2)
    assert (result.real_share, result.model_share + result.synthetic_share) == (0, pytest.approx(1))
    assert dict(result.lines())["Based on"].endswith(f"{result.model_share:.0%} the performer model")


def test_what_the_model_does_after_the_cases_is_not_credited_to_them(tmp_path):
    score, *takes = write_tune(
        tmp_path / "lesson", eighths(2), {"a": play(eighths(2), 140, 1.2), "b": play(eighths(2), 250, 1.8)}
    )
    tempoexpress.CaseBase(tmp_path / "cases.db").add(score, takes)
    shares = []
    for graces in ((), range(4, 32, 4)):
        score, take = write_tune(tmp_path, TUNE, {"take": play(TUNE, 250, 1.8, graces=graces)})
        options = {"to_bpm": 140, "score": score, "cases": tmp_path / "cases.db"}
        shares.append(tempoexpress.transform(take, tmp_path / "out.csv", **options).real_share)
    assert shares[0] > 0.5
    assert shares[1] < shares[0] - 0.05


@pytest.mark.parametrize(("speed", "advice"), [(0.7, "cases add"), (0.97, "so small a change")])
def test_next_to_nothing_is_said_with_what_would_help(transformed, speed, advice):
    lines = dict(transformed(play(TUNE, 120), speed=speed)[0].lines())
    assert lines["Changed"].startswith("next to nothing")
    assert advice in lines["Advice"]


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"speed": 1}, "nothing"),
        ({"speed": 1, "transpose": -2}, "only the pitch"),
        ({"speed": 2, "method": "uniform"}, "only the speed"),
    ],
)
def test_a_plain_stretch_claims_no_more(transformed, options, text):
    result, _ = transformed(play(TUNE, 120, 1.5), **options)
    assert (result.effect, result.lines()[-1]) == (None, ("Changed", text))


def test_sound_without_notes_has_a_tempo_only_if_it_was_given():
    assert summarise_stretch(Request(0.5), None).lines()[0] == ("Tempo", "speed 0.5")
    assert summarise_stretch(Request(0.5), 120).lines()[0] == ("Tempo", "120 to 60 BPM (speed 0.5)")


def test_a_ramp_is_told_as_one_and_the_json_has_the_effect(cli, tmp_path):
    score, take = write_tune(tmp_path, TUNE, {"take": play(TUNE, 135, 1.5)})
    command = ("transform", take, "--score", score, "--speed", "1:2", "-o", tmp_path / "out.csv")
    assert "on average" in cli(*command).out
    result = json.loads(cli(*command, "--json").out)
    assert result["speed_range"] == pytest.approx([1, 2], abs=0.05)
    assert result["effect"]["swing"]["after"] < result["effect"]["swing"]["before"]
