from io import BytesIO

import numpy as np
import pytest
import soundfile

from tempoexpress.api import solving
from tempoexpress.api.transform import transform
from tempoexpress.io.audio import write_audio
from tempoexpress.io.config import load_config
from tempoexpress.transcription import frames


def files(solo, **names):
    return {field: (BytesIO((solo / name).read_bytes()), name) for field, name in names.items()}


@pytest.fixture
def opened(client, solo):
    """Opens a take, and gives a function that asks for a result of it."""

    def open_take(**names):
        key = client.post("/_private/takes", data=files(solo, **names)).json["take"]
        return lambda **wish: client.post(f"/_private/takes/{key}/results", json=wish).json

    return open_take


@pytest.fixture
def ask(opened):
    return opened(take="take.csv", score="riff.mid")


def beside(answer, route):
    return answer["sound"].rsplit("/", 2)[0] + route


def test_the_download_is_what_transform_writes_and_a_new_tempo_repeats_no_analysis(
    client, opened, solo, tmp_path, monkeypatch
):
    transform(solo / "take.wav", tmp_path / "out.wav", to_bpm=200, keep=0.5, score=solo / "riff.mid")
    ask = opened(take="take.wav", score="riff.mid")
    ask(speed=1.5)
    monkeypatch.delattr(frames, "listen")
    monkeypatch.delattr(solving, "analyse")
    address = client.post(beside(ask(to_bpm=200, keep=0.5), "/files"), json={"format": "wav"}).json["address"]
    assert client.get(address).data == (tmp_path / "out.wav").read_bytes()
    assert client.get(address, headers={"Range": "bytes=0-3"}).data == b"RIFF"


def test_a_download_keeps_the_depth_that_the_page_does_not_need(client, solo, tmp_path):
    samples, rate = soundfile.read(solo / "take.wav", dtype="float32", always_2d=True)
    write_audio(tmp_path / "deep.wav", [samples], rate=rate, channels=1, subtype="PCM_24")
    key = client.post("/_private/takes", data=files(tmp_path, take="deep.wav")).json["take"]
    answer = client.post(f"/_private/takes/{key}/results", json={"speed": 2}).json
    download = client.post(beside(answer, "/files"), json={"format": "flac"}).json["address"]
    depths = [soundfile.info(BytesIO(client.get(each).data)).subtype for each in (answer["sound"], download)]
    assert depths == ["PCM_16", "PCM_24"]


def test_the_tempo_found_and_the_style_can_be_corrected(ask):
    assert ask(speed=2)["view"]["source_bpm"] == pytest.approx(160, rel=0.03)
    view = ask(to_bpm=160, reading={"from_bpm": 80, "style": "straight"})["view"]
    assert (view["speed"], view["style"]) == (2, "straight")


@pytest.mark.parametrize(
    ("wish", "words"),
    [
        ({"to_bpm": 0}, "new tempo must be a number from"),
        ({"to_bpm": 1900}, "“Tempo found”"),
        ({"speed": 2, "keep": 3}, "from 0 to 1"),
        ({"speed": "fast"}, "$.speed"),
        ({"speed": 2, "cases": "other.db"}, "unknown field `cases`"),
        ({"speed": 2, "reading": {"part": 3}}, "no such part"),
        ({"speed": 2, "reading": {"corrections": [{"first": 999, "count": 1, "notes": []}]}}, "no such note"),
        (
            {"speed": 2, "reading": {"corrections": [{"first": 3, "count": 1, "notes": [[0, 1, 60]]}]}},
            "must start",
        ),
    ],
)
def test_a_bad_wish_is_refused_in_plain_words(ask, wish, words):
    assert words in ask(**wish)["error"]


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
    assert plain[0]["precedents"]


def test_corrections_apply_in_order_and_trim_their_neighbours(ask):
    notes = ask(speed=2)["view"]["before"]["notes"]
    early = round(notes[0][0] + 0.05, 4)
    corrections = [
        {"first": 1, "count": 1, "notes": [[early, 99, 63]]},
        {"first": 3, "count": 2, "notes": [[notes[3][0], notes[4][1], notes[3][2]]]},
        {"first": 4, "count": 1, "notes": []},
    ]
    view = ask(speed=2, reading={"corrections": corrections})["view"]
    expected = [
        [notes[0][0], early, notes[0][2]],
        [early, notes[2][0], 63],
        notes[2],
        [notes[3][0], notes[4][1], notes[3][2]],
        *notes[6:],
    ]
    assert np.array(view["before"]["notes"]) == pytest.approx(np.array(expected), abs=1e-3)
    assert ask(speed=2)["view"]["before"]["notes"] == notes


@pytest.mark.parametrize("score", [{"score": "riff.mid"}, {}])
def test_a_kept_result_is_marked_approved_and_then_serves_as_a_precedent(client, opened, score):
    ask = opened(take="take.csv", **score)
    keep = beside(ask(to_bpm=240), "/case")
    for version in ("result", "original"):
        assert client.post(keep, json={"version": version, "tune": "Riff"}).json["takes"][0]["new"]
    assert not client.post(keep, json={"version": "result", "tune": "Riff"}).json["takes"][0]["new"]
    own = client.get("/_private/cases").json["own"]
    assert [(take["tune"], take["origin"]) for take in own] == [("Riff", "played"), ("Riff", "approved")]
    assert own[1]["tempo_bpm"] == pytest.approx(240, rel=0.03)
    assert ["Only “Riff”", False] in ask(to_bpm=240)["view"]["offered"][0]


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


@pytest.mark.parametrize("speed", [1, 2])
def test_one_note_is_only_stretched_and_is_no_case(client, speed):
    note = BytesIO(b"onset,offset,pitch\n0,1,60"), "note.csv"
    key = client.post("/_private/takes", data={"take": note}).json["take"]
    answer = client.post(f"/_private/takes/{key}/results", json={"speed": speed}).json
    assert answer["view"]["after"]["notes"] == [[0, 1 / speed, 60]]
    assert any("No steady beat" in remark for remark in answer["view"]["remarks"])
    assert (
        "steady beat"
        in client.post(beside(answer, "/case"), json={"version": "result", "tune": ""}).json["error"]
    )


def test_the_method_of_the_config_is_used_and_can_be_revised(desk, opened):
    desk.config = load_config("thesis")
    view = opened(take="take.csv", score="riff.mid")(
        speed=1.5, choices=[{"at_seconds": 0, "label": "As played"}]
    )["view"]
    assert (view["method"], view["keep"], view["segments"][0]["basis"]) == ("thesis", None, "As played")
