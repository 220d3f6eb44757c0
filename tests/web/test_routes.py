from io import BytesIO

import numpy as np
import pytest
import soundfile

from tempoexpress import pipeline
from tempoexpress.api import solving
from tempoexpress.api.transform import transform
from tempoexpress.io.audio import write_audio
from tempoexpress.io.config import load_config
from tempoexpress.io.takes import read_notes
from tempoexpress.web.jobs import for_page


def files(solo, **names):
    return {field: (BytesIO((solo / name).read_bytes()), name) for field, name in names.items()}


@pytest.fixture
def opened(client, solo):
    """Opens a take, and gives a function that asks for a result of it."""

    def open_take(**names):
        key = client.post("/_private/takes", data=files(solo, **names)).json["take"]
        return lambda **settings: client.post(f"/_private/takes/{key}/results", json=settings).json

    return open_take


@pytest.fixture
def ask(opened):
    return opened(take="take.csv", score="riff.mid")


def beside(answer, route):
    return f"/_private{answer['result']}{route}"


def sound(answer):
    return answer["sounds"]["result"]["address"]


def test_the_download_is_what_transform_writes_and_a_new_tempo_repeats_no_analysis(
    client, opened, solo, tmp_path, monkeypatch
):
    settings = {"to_bpm": 200, "keep": 0.5, "transpose": -1.5, "edits": "none"}
    summary = transform(solo / "take.wav", tmp_path / "out.wav", score=solo / "riff.mid", **settings)
    ask = opened(take="take.wav", score="riff.mid")
    original = client.post(beside(ask(speed=4), "/files"), json={"version": "original"}).json
    monkeypatch.delattr(pipeline, "transcribe")
    monkeypatch.delattr(solving, "analyse")
    answer = ask(**settings)
    assert answer["sounds"]["original"] == original
    assert answer["view"]["lines"] == [[heading, for_page(text)] for heading, text in summary.lines()]
    address = client.post(beside(answer, "/files"), json={"format": "wav"}).json["address"]
    assert client.get(address).data == (tmp_path / "out.wav").read_bytes()
    assert client.get(address, headers={"Range": "bytes=0-3"}).data == b"RIFF"


def test_a_download_keeps_the_depth_that_the_page_does_not_need(client, solo, tmp_path):
    samples, rate = soundfile.read(solo / "take.wav", dtype="float32", always_2d=True)
    write_audio(tmp_path / "deep.wav", [samples], rate=rate, channels=1, subtype="PCM_24")
    key = client.post("/_private/takes", data=files(tmp_path, take="deep.wav")).json["take"]
    answer = client.post(f"/_private/takes/{key}/results", json={"speed": 2}).json
    download = client.post(beside(answer, "/files"), json={"format": "flac"}).json["address"]
    depths = [soundfile.info(BytesIO(client.get(each).data)).subtype for each in (sound(answer), download)]
    assert depths == ["PCM_16", "PCM_24"]


def test_the_tempo_found_and_the_style_can_be_corrected(ask):
    assert ask(speed=2)["view"]["source_bpm"] == pytest.approx(160, rel=0.03)
    view = ask(to_bpm=160, analysis={"from_bpm": 80, "style": "straight"})["view"]
    assert (view["speed"], view["style"]) == (2, "straight")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"to_bpm": 0}, "new tempo must be a number from"),
        ({"to_bpm": 1900}, "“Tempo found”"),
        ({"speed": 2, "keep": 3}, "from 0 to 1"),
        ({"speed": "fast"}, "$.speed"),
        ({"speed": 2, "cases": "other.db"}, "unknown field `cases`"),
        ({"speed": 2, "transpose": 40}, "from -24 to 24"),
        ({"speed": 2, "like": "Nobody"}, "“Case base” page"),
        ({"speed": 2, "analysis": {"beats": [1, 3, 2]}}, "out of order"),
        ({"speed": 2, "analysis": {"beats": [90, 90.5, 91]}}, "miss the take"),
        ({"speed": 2, "analysis": {"part": 3}}, "no such part"),
        (
            {"speed": 2, "analysis": {"corrections": [{"first": 999, "count": 1, "notes": []}]}},
            "no such note",
        ),
        (
            {"speed": 2, "analysis": {"corrections": [{"first": 3, "count": 1, "notes": [[0, 1, 60]]}]}},
            "must start",
        ),
    ],
)
def test_bad_settings_are_refused_in_plain_words(ask, settings, words):
    assert words in ask(**settings)["error"]


def test_a_segment_can_be_left_as_played_or_given_another_precedent(ask):
    view = ask(speed=2, keep=0)["view"]
    at_seconds = view["segments"][1]["start_seconds"]
    label, synthetic = next(each for each in view["offered"][1] if each[0].startswith("Only"))
    other, plain = (
        ask(speed=2, keep=0, choices=[{"at_seconds": at_seconds, "label": each}])["view"]["segments"]
        for each in (label, "As played")
    )
    assert synthetic
    assert {f"Only “{each['tune']}”" for each in other[1]["precedents"]} == {label}
    assert view["segments"][1]["changes"]
    assert (plain[1]["basis"], plain[1]["changes"], plain[1]["precedents"]) == ("As played", [], [])
    assert plain[0]["changes"]


def test_corrections_apply_in_order_and_trim_their_neighbours(ask):
    notes = ask(speed=2)["view"]["before"]["notes"]
    early = round(notes[0][0] + 0.05, 4)
    corrections = [
        {"first": 1, "count": 1, "notes": [[early, 99, 63]]},
        {"first": 3, "count": 2, "notes": [[notes[3][0], notes[4][1], notes[3][2]]]},
        {"first": 4, "count": 1, "notes": []},
    ]
    view = ask(speed=2, analysis={"corrections": corrections})["view"]
    expected = [
        [notes[0][0], early, notes[0][2]],
        [early, notes[2][0], 63],
        notes[2],
        [notes[3][0], notes[4][1], notes[3][2]],
        *notes[6:],
    ]
    assert np.array(view["before"]["notes"]) == pytest.approx(np.array(expected), abs=1e-3)
    assert ask(speed=2)["view"]["before"]["notes"] == notes


def test_an_approved_result_is_recalled(client, opened):
    ask = opened(take="take.csv")
    usual = ask(to_bpm=300)["view"]
    choices = [{"at_seconds": each["start_seconds"], "label": "As played"} for each in usual["segments"]]
    approved = ask(to_bpm=300, choices=choices, transpose=3)
    retain = beside(approved, "/case")
    assert client.post(retain, json={"version": "result", "tune": "Riff"}).json["takes"][0]["new"]

    recalled = ask(to_bpm=300)["view"]
    assert all(each["basis"].startswith("Recalled") for each in recalled["segments"])
    wanted, before, after = (
        np.array(v["after"]["notes"])[:, :2] for v in (approved["view"], usual, recalled)
    )
    assert np.abs(after - wanted).mean() < 0.3 * np.abs(before - wanted).mean()

    assert client.post(retain, json={"version": "original", "tune": "Riff"}).json["takes"][0]["new"]
    assert not client.post(retain, json={"version": "result", "tune": "Riff"}).json["takes"][0]["new"]
    own = client.get("/_private/cases").json["own"]
    assert [(take["tune"], take["origin"]) for take in own] == [("Riff", "played"), ("Riff", "approved")]
    assert own[1]["tempo_bpm"] == pytest.approx(300, rel=0.03)


def test_takes_without_a_score_have_a_performer_whose_cases_can_be_chosen(client, solo, tmp_path, ask):
    transform(solo / "take.csv", tmp_path / "fast.csv", speed=1.5, from_bpm=160)
    client.post("/_private/cases", data=files(solo, take="take.csv") | {"performer": "Ada"})
    client.post(
        "/_private/cases", data=files(tmp_path, take="fast.csv") | {"performer": "Bo", "tune": "take"}
    )
    listing = client.get("/_private/cases").json
    assert [(each["name"], each["takes"]) for each in listing["performers"]] == [("Ada", 1), ("Bo", 1)]
    assert {each["tune"] for each in listing["own"]} == {"take"}
    ada, bo = (ask(speed=1.5, like=name)["view"] for name in ("Ada", "Bo"))
    assert ada["performers"] == ["Ada", "Bo"]
    cited = [{each["take"] for s in view["segments"] for each in s["precedents"]} for view in (ada, bo)]
    assert ("fast" in cited[0], cited[1]) == (False, {"fast"})


def test_given_beats_replace_those_that_were_found(opened):
    ask = opened(take="take.csv")
    found = ask(speed=4)["view"]
    assert np.diff(found["beats"]) == pytest.approx(60 / 160, abs=0.03)
    assert set(np.round(np.diff(found["bars"]) * 160 / 60)) == {4}
    given = ask(speed=4, analysis={"beats": found["beats"][::2]})["view"]
    assert (given["beats"], given["beats_given"], found["beats_given"]) == (found["beats"][::2], True, False)
    assert given["source_bpm"] == pytest.approx(80, rel=0.03)


def test_a_drill_speeds_a_passage_up_and_plays_the_corrected_notes(client, opened, tmp_path):
    ask = opened(take="take.csv")
    first = ask(speed=4)["view"]["before"]["notes"][0]
    corrections = [{"first": 0, "count": 1, "notes": [[*first[:2], 55]]}]
    route = beside(ask(speed=1, analysis={"corrections": corrections}), "/files")
    drill = {"start_seconds": 0, "end_seconds": 3, "passes": 3, "last_speed": 2}
    wav, midi = (client.post(route, json={"drill": drill, "format": each}).json for each in (None, "mid"))
    assert [each["speed"] for each in wav["passes"]] == [1, 1.5, 2]
    assert [each["times"][-1] for each in wav["passes"]] == pytest.approx([3, 5, 6.5])
    assert soundfile.info(BytesIO(client.get(wav["address"]).data)).duration == pytest.approx(6.5, abs=1e-3)
    (tmp_path / "drill.mid").write_bytes(client.get(midi["address"]).data)
    assert (read_notes(tmp_path / "drill.mid").pitch.round() == 55).sum() == 3

    later = client.post(route, json={"drill": drill | {"start_seconds": 1}}).json
    assert {(each["places"][0], each["places"][-1]) for each in later["passes"]} == {(1, 3)}
    assert client.get(wav["address"]).status_code == 404
    assert "must come after" in client.post(route, json={"drill": drill | {"start_seconds": 4}}).json["error"]


def test_a_backing_track_is_added_mixed_in_and_removed(client, solo):
    def samples(address):
        return soundfile.read(BytesIO(client.get(address).data))[0]

    key = client.post("/_private/takes", data=files(solo, take="take.wav")).json["take"]
    refused = client.post(f"/_private/takes/{key}", data=files(solo, backing="take.csv")).json["error"]
    assert refused == "take.csv: holds notes. “Add backing” takes a recording."
    key = client.post(f"/_private/takes/{key}", data=files(solo, backing="drums.wav")).json["take"]
    mixed, alone = (
        client.post(f"/_private/takes/{key}/results", json={"speed": 2, "mix": mix}).json
        for mix in (True, False)
    )
    drums = client.post(beside(mixed, "/files"), json={"version": "backing", "format": "wav"}).json["address"]
    assert samples(drums).max() > 0.1
    assert np.abs(samples(sound(mixed)) - samples(sound(alone)) - samples(drums)).max() < 0.01
    assert np.array_equal(samples(f"{sound(alone)}?start=1&seconds=0.5"), samples(sound(alone))[22050:33075])
    key = client.post(f"/_private/takes/{key}", data={"without": "backing"}).json["take"]
    assert client.post(f"/_private/takes/{key}/results", json={"speed": 8}).json["view"]["files"] == {
        "take": "take.wav"
    }


def test_sound_without_notes_is_stretched_with_a_remark(client, opened, solo):
    ask = opened(take="drums.wav")
    answer = ask(speed=2)
    assert [remark[:19] for remark in answer["view"]["remarks"]] == ["No notes were found"]
    seconds = soundfile.info(BytesIO(client.get(sound(answer)).data)).duration
    assert seconds == pytest.approx(soundfile.info(solo / "drums.wav").duration / 2, abs=1e-3)
    assert "“Tempo found” or “Mend the beats”" in ask(to_bpm=100)["error"]
    assert (
        "line of notes"
        in client.post(beside(answer, "/case"), json={"version": "result", "tune": ""}).json["error"]
    )


def test_the_demo_is_never_stored_as_played(client):
    key = client.post("/_private/demo").json["take"]
    answer = client.post(f"/_private/takes/{key}/results", json={"speed": 4}).json
    kept = client.post(beside(answer, "/case"), json={"version": "original", "tune": "Mine"})
    assert kept.json["takes"][0]["origin"] == "synthetic"


def test_takes_are_added_all_or_none_and_removed(client, solo):
    form = files(solo, score="riff.mid", take="take.csv")
    refused = client.post("/_private/cases", data=form | {"take": [form["take"], (BytesIO(b"?"), "bad.csv")]})
    assert refused.json["error"].startswith("bad.csv: ")
    assert client.get("/_private/cases").json["own"] == []
    client.post(
        "/_private/cases", data=files(solo, score="riff.mid", take="take.csv") | {"style": "straight"}
    )
    (take,) = client.get("/_private/cases").json["own"]
    assert (take["tune"], take["name"], take["style"]) == ("riff", "take", "straight")
    assert client.delete("/_private/cases", json={"tune": "riff", "take": "other"}).status_code == 422
    assert client.delete("/_private/cases", json={"tune": "riff"}).status_code == 200
    assert client.get("/_private/cases").json["own"] == []


def test_one_note_has_no_beat_so_its_result_is_no_case(client):
    note = BytesIO(b"onset,offset,pitch\n0,1,60"), "note.csv"
    key = client.post("/_private/takes", data={"take": note}).json["take"]
    answer = client.post(f"/_private/takes/{key}/results", json={"speed": 2}).json
    assert answer["view"]["after"]["notes"] == [[0, 0.5, 60]]
    assert any("No steady beat" in remark for remark in answer["view"]["remarks"])
    assert (
        "steady beat"
        in client.post(beside(answer, "/case"), json={"version": "result", "tune": ""}).json["error"]
    )


def test_the_method_of_the_config_is_used_and_can_be_revised(state, opened):
    state.config = load_config("thesis")
    view = opened(take="take.csv", score="riff.mid")(
        speed=1.5, choices=[{"at_seconds": 0, "label": "As played"}]
    )["view"]
    assert (view["method"], view["keep"], view["segments"][0]["basis"]) == ("thesis", None, "As played")
