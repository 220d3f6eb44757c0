import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from takes import eighths, play, swing_ratio, write_tune

from tempoexpress import CaseBase, TempoExpressError, transform
from tempoexpress.casebase import store
from tempoexpress.casebase.examples import analyse_case
from tempoexpress.io.audio import write_audio
from tempoexpress.io.takes import write_notes
from tempoexpress.rendering.synthesis import synthesize

TUNE = eighths(1)


def write_beats(path, bpm, count=20, early=0.0):
    path.write_text("\n".join(f"{1 - early + beat * 60 / bpm:.4f}" for beat in range(count)))
    return path


def test_takes_of_every_kind_extend_one_tune(cli, tune, tmp_path):
    voice = synthesize(play(TUNE, 140, 1.6))
    write_audio(tmp_path / "sound.wav", [voice.samples], rate=voice.rate, channels=1)
    write_notes(tmp_path / "keys.mid", play(TUNE, 70, 1.8))
    assert cli("cases", "add", *tune).code == 0
    assert cli("cases", "add", tune[0], tmp_path / "sound.wav", tmp_path / "keys.mid").code == 0
    listed = json.loads(cli("cases", "list", "--json").out)
    assert [(take["tune"], take["name"], take["style"]) for take in listed] == [
        ("Blue", name, "swing") for name in ("keys", "slow", "sound", "fast")
    ]
    assert [take["tempo_bpm"] for take in listed] == pytest.approx([70, 100, 140, 200], rel=0.01)


def test_adding_a_take_twice_changes_nothing(cli, tune, home):
    cli("cases", "add", *tune)
    before = (home / "cases.db").read_bytes()
    again = cli("cases", "add", tune[0], shutil.copy(tune[1], tune[1].with_name("copy.csv")))
    assert "Already there as “slow”" in again.out
    assert (home / "cases.db").read_bytes() == before


def test_a_tune_is_known_in_another_key_and_under_another_name(tune, tmp_path):
    base, higher = CaseBase(), replace(TUNE, pitch=TUNE.pitch + 2)
    base.add(tune[0], tune[1])
    score, take = write_tune(tmp_path / "Other", higher, {"up": play(higher, 150)})
    assert base.add(score, take).new[0].tune == "Blue"


def test_another_tune_of_the_same_name_is_kept_apart(tune, tmp_path):
    base = CaseBase()
    base.add(tune[0], tune[1])
    score, take = write_tune(tmp_path / "Blue", eighths(2), {"slow": play(eighths(2), 150)})
    with pytest.raises(TempoExpressError, match="another score"):
        base.add(score, take, tune="Blue")
    assert base.add(score, take).new[0].tune == "Blue (2)"


def test_one_take_that_does_not_fit_refuses_them_all(cli, tune, tmp_path, home):
    write_notes(tmp_path / "wrong.csv", play(eighths(7), 100))
    result = cli("cases", "add", *tune, tmp_path / "wrong.csv")
    assert result.code == 2
    assert "wrong.csv" in result.err
    assert "score" in result.err
    assert not (home / "cases.db").exists()


def test_takes_without_a_score_get_an_inferred_one_and_share_it_if_they_agree(cli, tune, tmp_path):
    write_notes(tmp_path / "other.mid", play(eighths(7), 140, 1.8, jitter=0.01))
    result = cli("cases", "add", *tune[1:], tmp_path / "other.mid", "--style", "swing")
    assert result.code == 0, result.err
    assert [(take.tune, take.name) for take in CaseBase().takes()] == [
        ("other", "other"),
        ("slow", "slow"),
        ("slow", "fast"),
    ]
    assert [take.tempo_bpm for take in CaseBase().takes()] == pytest.approx([140, 100, 200], rel=0.02)
    assert np.diff(store.scores(CaseBase().path)["slow"].onset_beats) == pytest.approx(0.5)
    assert not CaseBase().add(takes=tune[2], from_bpm=100).new
    assert not CaseBase().add(takes=[tune[2], tune[1]]).new


def test_a_take_without_a_score_joins_the_named_tune_only_if_it_plays_it(tune, tmp_path):
    write_notes(tmp_path / "other.csv", play(eighths(7), 140, 1.8))
    CaseBase().add(tune[0], tune[1])
    added = CaseBase().add(takes=[tune[2], tmp_path / "other.csv"], tune="Blue")
    assert [take.tune for take in added.new] == ["Blue", "Blue (2)"]


def test_a_score_that_comes_later_replaces_the_inferred_one(tune):
    CaseBase().add(takes=tune[1], tune="Mine", from_bpm=200, performer="Ada")
    CaseBase().add(tune[0], tune[1], tune="Mine")
    assert [(t.tune, round(t.tempo_bpm), t.performer) for t in CaseBase().takes()] == [("Mine", 100, "Ada")]


def test_a_score_out_of_place_is_not_taken_for_a_take(cli, tune, home):
    for files in ([tune[0]], [tune[1], tune[0]]):
        result = cli("cases", "add", *files)
        assert (result.code, "score.mid: is a score" in result.err) == (2, True)
    assert not (home / "cases.db").exists()
    assert cli("cases", "add", tune[0], "--no-score").code == 0


@pytest.mark.parametrize("scored", [True, False])
def test_given_beats_are_kept_with_the_take(cli, tune, tmp_path, config, scored):
    beats = write_beats(tmp_path / "beats.txt", 100, early=0.06)
    assert cli("cases", "add", *tune[1 - scored : 2], "--beats", beats).code == 0
    (case,) = store.cases(CaseBase().path)
    take = analyse_case(case, config)
    assert take.beats_known
    assert (take.notes.onset_seconds - take.seconds_at(take.score.onset_beats))[::2] == pytest.approx(
        0.06, abs=1e-3
    )


def test_beats_that_are_too_few_or_miss_the_take_add_nothing(cli, tune, tmp_path, home):
    beats = write_beats(tmp_path / "beats.txt", 100, early=-500)
    assert "once for each take" in cli("cases", "add", *tune, "--beats", beats).err
    assert "miss the take" in cli("cases", "add", tune[1], "--beats", beats).err
    assert not (home / "cases.db").exists()


def test_like_uses_one_performer_and_names_the_nearest_to_an_unknown_one(cli, tmp_path):
    for seed, (performer, swing) in enumerate([("Ada Lind", 2.2), ("Bo Parker", 1.0)] * 2):
        takes = {"slow": play(eighths(seed), 100, 1.5), "fast": play(eighths(seed), 200, swing)}
        files = write_tune(tmp_path / str(seed), eighths(seed), takes)
        cli(
            "cases",
            "add",
            *files,
            "--style",
            "swing",
            "--performer",
            performer.lower() if seed > 1 else performer,
        )
    listed = json.loads(cli("cases", "performers", "--json").out)
    assert [(each["name"], each["takes"], each["notes"]) for each in listed] == [
        ("Ada Lind", 4, 132),
        ("Bo Parker", 4, 132),
    ]
    score, take = write_tune(tmp_path / "new", eighths(9), {"a": play(eighths(9), 100, 1.5)})
    ratios = []
    for like in ("AdaLind", "bo parker"):
        transform(take, tmp_path / "out.csv", speed=2, score=score, style="swing", like=like)
        ratios.append(swing_ratio(tmp_path / "out.csv"))
    assert ratios[0] > 1.8 > 1.25 > ratios[1]
    with pytest.raises(TempoExpressError, match=r"no performer “Parkr”.* “Bo Parker”, “Ada Lind”"):
        transform(take, tmp_path / "out.csv", speed=2, score=score, like="Parkr")


def test_adding_a_known_take_again_names_its_performer(tune):
    CaseBase().add(tune[0], tune[1])
    assert CaseBase().add(tune[0], tune[1], performer="Ada").known[0].performer == "Ada"
    assert CaseBase().add(tune[0], tune[1]).known[0].performer == "Ada"
    assert store.cases(CaseBase().path)[0].performer == "Ada"


def test_remove_takes_then_the_tune(cli, tune):
    cli("cases", "add", *tune)
    assert "Did you mean “Blue”?" in cli("cases", "remove", "Bleu").err
    assert cli("cases", "remove", "Blue", "slow", "absent").code == 2
    assert cli("cases", "remove", "Blue", "slow").out == "Removed 1 take of “Blue”.\n"
    assert [take.name for take in CaseBase().takes()] == ["fast"]
    cli("cases", "remove", "Blue")
    assert not store.scores(CaseBase().path)


def test_show_tells_the_coverage_and_what_to_record_next(cli, tune):
    assert "Record one tune twice" in cli("cases", "list").out
    cli("cases", "add", *tune)
    covered = CaseBase().coverage()
    assert covered.paired_tunes == 1
    assert {band.from_bpm: band.notes for band in covered.bands if band.takes} == {85: 33, 170: 33}
    assert "Record “Blue” at about 145 BPM, swung." in cli("cases", "show", "Blue").out


def test_the_starter_cases_are_synthetic_and_span_the_tempos(cli):
    takes = json.loads(cli("cases", "list", "--starter", "--json").out)
    assert {take["origin"] for take in takes} == {"synthetic"}
    for style in ("swing", "straight"):
        tempos = np.unique([take["tempo_bpm"] for take in takes if take["style"] == style])
        assert tempos[[0, -1]] == pytest.approx([40, 320], rel=0.01)
        assert np.diff(tempos).max() <= 20
