import json
import re
from base64 import b64decode

import numpy as np
import pytest

from tempoexpress.api.report import quality_for
from tempoexpress.api.report.html import Figure, Heading, Paragraph, Table, write_document
from tempoexpress.api.transform import transform
from tempoexpress.errors import TempoExpressWarning
from tempoexpress.io.audio import open_audio, write_audio
from tempoexpress.io.takes import read_notes


def report(take, folder, output="out.csv", **options):
    """The page's view, and the samples and rate of each of its sounds."""
    transform(take, folder / output, report=folder / "report.html", **{"speed": 0.5} | options)
    page, sounds = (folder / "report.html").read_text(encoding="utf-8"), {}
    for version, coded in re.findall(r'data-version="(\w+)"[^>]*base64,([^"]+)', page):
        (folder / "clip.mp3").write_bytes(b64decode(coded))
        with open_audio(folder / "clip.mp3") as sound:
            sounds[version] = sound.read(0, sound.frames), sound.rate
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1]), sounds


def lengths(sounds):
    return {version: len(samples) / rate for version, (samples, rate) in sounds.items()}


def test_a_report_holds_three_sounds_and_the_notes_that_were_written(solo, tmp_path):
    view, sounds = report(solo / "take.wav", tmp_path, score=solo / "riff.mid")
    seconds = view["seconds"]
    expected = {"original": seconds, "uniform": 2 * seconds, "result": 2 * seconds}
    assert lengths(sounds) == pytest.approx(expected, abs=0.06)
    onsets = read_notes(tmp_path / "out.csv").onset_seconds
    assert [note[0] for note in view["after"]["notes"]] == pytest.approx(onsets, abs=1e-3)
    samples, rate = sounds["result"]
    assert np.argmax(np.abs(samples) > 0.02) / rate == pytest.approx(onsets[0], abs=0.02)
    (time_map,) = view["time_maps"]["result"]
    before = [note[0] for note in view["before"]["notes"]]
    assert np.interp(before, time_map["places"], time_map["times"]) == pytest.approx(onsets, abs=1e-3)
    for lane, version in (("before", "original"), ("after", "result")):
        waveform, (samples, rate) = view[lane]["waveform"], sounds[version]
        peaks, step = np.frombuffer(b64decode(waveform["peaks"]), np.uint8)[:-1], waveform["step_seconds"]
        assert len(peaks) * step == pytest.approx(expected[version], abs=0.01)
        starts = np.rint(np.arange(len(peaks)) * step * rate).astype(int)
        assert np.corrcoef(peaks, np.maximum.reduceat(np.abs(samples[:, 0]), starts))[0, 1] > 0.98
    assert "P" in {label for _, _, label in view["structures"]}
    assert not any("synthetic voice" in remark for remark in view["remarks"])


def test_a_drill_has_every_pass_with_its_backing_and_transposition(solo, tmp_path):
    options = {"section": (3, 5), "repeat": 2, "speed": (1, 2), "transpose": 2, "backing": solo / "drums.wav"}
    view, sounds = report(solo / "take.wav", tmp_path, **options)
    assert lengths(sounds) == pytest.approx({"original": 2, "uniform": 3, "result": 3}, abs=0.06)
    assert [each["times"][-1] for each in view["time_maps"]["result"]] == pytest.approx([2, 3])
    assert (view["section"], view["mixed"]) == ([3, 5], True)
    assert view["after"]["notes"][0][2] == pytest.approx(view["before"]["notes"][0][2] + 2)
    assert "Passes" in dict(view["lines"])


def test_under_a_ramp_the_uniform_stretch_follows_the_curve(solo, tmp_path):
    view, _ = report(solo / "take.csv", tmp_path, speed=(2, 6), method="uniform")
    (curve,) = view["time_maps"]["uniform"]
    before, after = (np.array(view[lane]["notes"])[:, 0] for lane in ("before", "after"))
    assert np.interp(before, curve["places"], curve["times"]) == pytest.approx(after, abs=1e-3)
    assert np.abs(before / view["speed"] - after).max() > 0.1


def test_sound_without_notes_has_a_report(solo, tmp_path):
    with pytest.warns(TempoExpressWarning, match="no notes"):
        view, sounds = report(solo / "drums.wav", tmp_path, "out.wav", speed=4)
    assert (view["before"]["notes"], view["segments"]) == ([], [])
    assert view["remarks"] == ["No notes were found, so the sound is stretched evenly."]
    assert lengths(sounds)["result"] == pytest.approx(view["seconds"] / 4, abs=0.06)


def test_a_take_of_notes_is_played_by_a_voice_that_is_called_synthetic(solo, tmp_path):
    view, sounds = report(solo / "take.csv", tmp_path, speed=2)
    assert any("synthetic voice" in remark for remark in view["remarks"])
    samples, rate = sounds["result"]
    sounding = np.flatnonzero(np.abs(samples) > 0.02) / rate
    notes = view["after"]["notes"]
    assert (sounding[0], sounding[-1]) == pytest.approx((notes[0][0], notes[-1][1]), abs=0.03)


def test_events_are_marked_on_their_notes(solo, tmp_path):
    plain = [60, 64, 67, 69, 70, 69, 67, 64]
    rows = [(1 + n / 4, 1.2 + n / 4, pitch) for n, pitch in enumerate(plain) if n != 5]
    rows += [(0.94, 1, 59), (3, 4, 65)]
    (tmp_path / "take.csv").write_text("onset,offset,pitch\n" + "\n".join(f"{a},{b},{c}" for a, b, c in rows))
    view, _ = report(tmp_path / "take.csv", tmp_path, score=solo / "riff.mid", speed=4)
    assert view["before"]["marks"] == {"0": "ornamentation"}
    assert view["before"]["missing"] == [pytest.approx([2.25, 2.5, 69], abs=0.05)]


def test_a_long_take_keeps_to_the_budget_and_says_so_and_is_not_cancelled_to_mono(
    solo, tmp_path, monkeypatch
):
    with open_audio(solo / "take.wav") as sound:
        opposed = sound.read(0, sound.frames) * np.float32([1, -1])
        write_audio(tmp_path / "take.wav", [opposed], rate=sound.rate, channels=2)
    monkeypatch.setattr("tempoexpress.api.report._BUDGET_BYTES", 40_000)  # ten seconds at the lowest quality
    view, sounds = report(tmp_path / "take.wav", tmp_path)
    assert lengths(sounds) == pytest.approx({"original": 2, "uniform": 4, "result": 4}, abs=0.1)
    assert view["playable_seconds"] == pytest.approx(2)
    assert any("plays only" in remark for remark in view["remarks"])
    assert all(samples.shape[1] == 1 and samples.max() > 0.05 for samples, _ in sounds.values())


def test_quality_falls_only_as_the_sound_grows():
    short, middling, long = (quality_for(minutes * 60, 2) for minutes in (5, 40, 200))
    assert (short.most_channels, middling.most_channels) == (2, 1)
    assert short.bits_per_second > middling.bits_per_second > long.bits_per_second


def test_a_document_shows_all_text_as_text(tmp_path):
    text = '<i x="$y">'
    blocks = [
        Heading(text),
        Paragraph(text),
        Table([text, "Error"], [[text, -0.5], ["uniform", "-"]]),
        Figure(b"\x89PNG...", text),
        Figure(b"<svg><script/></svg>", "A plot"),
    ]
    write_document(tmp_path / "page.html", text, blocks)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert text not in page
    assert page.count("&lt;i x=&quot;$y&quot;&gt;") == 8
    assert '<td>uniform</td><td class="number">-</td>' in page
    assert re.findall(r'<img src="data:([^;]+)', page) == ["image/png", "image/svg+xml"]
