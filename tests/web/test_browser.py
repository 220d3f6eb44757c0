"""Both pages in headless Chromium, used as a musician would."""

import json
import os
import re
from base64 import b64encode

import numpy as np
import pytest
import soundfile

from tempoexpress.api.transform import transform
from tempoexpress.io.takes import read_notes
from tempoexpress.web.server import serving

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)> & <!--<script>"
RECORD_LOOPS = """
    const start = AudioBufferSourceNode.prototype.start;
    AudioBufferSourceNode.prototype.start = function (...values) {
        document.body.dataset.loops = (window.loops ??= []).push(this);
        start.apply(this, values);
    };
"""


def audio(page, version, field):
    return page.locator(f"#audio-{version}").evaluate(f"audio => audio.{field}")


def until_playing(page, version, condition):
    """Wait for a sounding element to pass a time that meets a condition on `time`."""
    page.locator(f"#audio-{version}").evaluate(f"""audio => new Promise((resolve, reject) => {{
        setTimeout(reject, 30000);
        const check = (time) => !audio.paused && {condition} && resolve();
        for (const type of ["timeupdate", "seeking"]) {{
            audio.addEventListener(type, () => check(audio.currentTime));
        }}
    }})""")


def playing_loop(page):
    """The samples and rate of the first buffer that Web Audio was told to repeat."""
    expect(page.locator("body")).to_have_attribute("data-loops", re.compile(r"\d"))
    loop, rate, text = page.evaluate(
        "[loops[0].loop, loops[0].buffer.sampleRate, loops[0].buffer.getChannelData(0).join()]"
    )
    assert loop
    return np.array(text.split(","), float), rate


def saved(page, button, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def drop(page, path):
    page.evaluate(
        """([name, content]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([bytesOf(content)], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [path.name, b64encode(path.read_bytes()).decode()],
    )


def settled(page):
    expect(page.locator("#view")).to_have_attribute("aria-busy", "false")


def fits_a_phone(page):
    page.set_viewport_size({"width": 320, "height": 700})
    return page.evaluate("document.documentElement.scrollWidth") <= 320


def test_the_report_switches_versions_at_one_place_in_the_music_and_loops(page, solo, tmp_path):
    take = tmp_path / f"{'R&amp;B' if os.name == 'nt' else MARKUP}.wav"
    take.write_bytes((solo / "take.wav").read_bytes())
    summary = transform(
        take, tmp_path / "out.csv", speed=1.5, keep=0, score=solo / "riff.mid", report=tmp_path / "r.html"
    )
    page.add_init_script(RECORD_LOOPS)
    page.goto((tmp_path / "r.html").as_uri())
    view = json.loads(page.locator("#data").text_content())
    expect(page.get_by_role("heading", level=1)).to_have_text(take.name)
    expect(page.locator(".segment")).to_have_count(len(view["segments"]))
    expect(page.locator("#summary dd")).to_have_text([text for _, text in summary.lines()])
    expect(page.locator(".waveform")).to_have_count(2)
    expect(page.locator(".beat")).to_have_count(2 * len(view["beats"]))
    expect(page.locator(".note.after")).to_have_count(len(view["after"]["notes"]))

    page.keyboard.press("ArrowRight")
    (time_map,) = view["time_maps"]["result"]
    place = view["segments"][1]["start_seconds"] - 0.03
    times = {
        "original": place,
        "uniform": place / 1.5,
        "result": np.interp(place, time_map["places"], time_map["times"]),
    }
    for key, (version, time) in zip("123", times.items(), strict=True):
        page.keyboard.press(key)
        expect(page.locator(f"#audio-{version}")).to_have_js_property("readyState", 4)
        assert audio(page, version, "currentTime") == pytest.approx(time, abs=0.002)

    page.keyboard.press("Space")
    until_playing(page, "result", f"time > {times['result']}")
    page.get_by_role("button", name="Play segment 1").click()
    page.keyboard.press("1")
    page.keyboard.press("l")
    samples, rate = playing_loop(page)
    beats = len(samples) / rate * 160 / 60
    assert beats == pytest.approx(round(beats), abs=0.1)
    assert np.abs(samples).max() > 0.05
    assert audio(page, "result", "paused") and audio(page, "original", "paused")
    cursor = page.locator(".cursor.sounding")
    expect(cursor).not_to_have_attribute("transform", cursor.get_attribute("transform"))
    assert fits_a_phone(page)


def test_the_app_from_a_recording_to_a_download_and_a_case(page, solo, tmp_path):
    with serving(port=0, cases=tmp_path / "cases.db") as address:
        page.goto(address)
        page.set_input_files("#take-files", {"name": "a.wav", "mimeType": "audio/wav", "buffer": b"RIFF\0\1"})
        expect(page.get_by_role("alert")).to_contain_text("a.wav: ")

        page.set_input_files("#take-files", solo / "take.wav")
        expect(page.get_by_role("heading", name="take.wav")).to_be_visible()
        page.set_input_files("#score-file", solo / "riff.mid")
        expect(page.get_by_role("button", name="Another score")).to_be_visible()
        page.keyboard.press("ArrowRight")
        place = float(page.locator("#place").input_value())
        page.get_by_label("New tempo").fill("240")
        page.keyboard.press("Enter")
        expect(page.locator("#facts")).to_contain_text("→ 240 BPM")
        expect(page.locator("#audio-result")).to_have_js_property("readyState", 4)
        assert audio(page, "result", "currentTime") == pytest.approx(place / 1.5, rel=0.1)
        assert place > 0.5
        page.get_by_role("button", name="Play segment 2").click()
        until_playing(page, "result", "time > 0.3")
        page.get_by_role("radio", name="Uniform stretch").check()
        until_playing(page, "uniform", "time > 0.3")
        page.locator("#play").click()

        page.get_by_label("Precedents for segment 1", exact=True).select_option(label="Leave as played")
        expect(page.locator(".segment .changes").first).to_have_text("Only the speed")
        page.locator("[data-note='0']").click()
        page.get_by_label("Pitch").select_option(label="F♯4")
        page.get_by_role("button", name="Not a note").click()
        expect(page.locator("[data-note='0']")).to_contain_text("E4")
        page.get_by_role("button", name="Undo").click()
        expect(page.locator("[data-note='0']")).to_contain_text("F♯4")
        page.reload()
        expect(page.locator("[data-note='0']")).to_contain_text("F♯4")

        files = [saved(page, button, tmp_path) for button in ("Download audio", "Download MIDI")]
        assert [path.name for path in files] == ["take at 240 BPM.wav", "take at 240 BPM.mid"]
        seconds = [soundfile.info(path).duration for path in (solo / "take.wav", files[0])]
        assert seconds[0] / seconds[1] == pytest.approx(1.5, rel=0.03)
        assert round(read_notes(files[1]).pitch[0]) == 66

        page.get_by_role("button", name="Add to case base").click()
        page.get_by_role("dialog").get_by_label("Tune").fill(MARKUP)
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("marked as approved")
        assert fits_a_phone(page)

        page.get_by_role("link", name="Case base").click()
        page.get_by_label("Score, if you have one").set_input_files(solo / "riff.mid")
        page.get_by_label("Takes", exact=True).set_input_files(solo / "take.csv")
        page.locator("#add-takes").get_by_label("Performer").fill(MARKUP)
        page.get_by_role("button", name="Add takes").click()
        expect(page.locator("#performers")).to_contain_text(f"{MARKUP}1 take")
        expect(page.locator("#own-cases summary")).to_contain_text(f"{MARKUP}2 takes")
        assert fits_a_phone(page)
        page.get_by_role("link", name="Transform").click()
        page.get_by_label("Play like").select_option(MARKUP)
        settled(page)
        page.get_by_role("link", name="Case base").click()
        page.get_by_role("button", name=re.compile("Remove all")).click()
        page.get_by_role("dialog").get_by_role("button", name="Remove").click()
        expect(page.locator("#own-cases")).to_have_text("None yet.")
        page.get_by_role("link", name="Transform").click()
        expect(page.get_by_label("Play like")).to_be_hidden()


def test_the_app_mends_beats_loops_and_drills_with_a_backing_track(page, solo, tmp_path):
    def settings():
        settled(page)
        return page.evaluate("JSON.parse(sessionStorage.take).settings")

    page.add_init_script(RECORD_LOOPS)
    with serving(port=0, cases=tmp_path / "cases.db") as address:
        page.goto(address)
        drop(page, solo / "take.wav")
        page.get_by_label("Speed", exact=True).fill("200")
        page.get_by_role("button", name="Mend the beats").click()
        settled(page)
        found = page.evaluate("session.view.beats")
        page.locator("#scroller").scroll_into_view_if_needed()
        third, fourth = (page.locator(f"[data-beat='{n}'] rect").bounding_box() for n in (2, 3))
        page.mouse.move(third["x"] + 9, third["y"] + 9)
        page.mouse.down()
        page.mouse.move(third["x"] + 9 + (fourth["x"] - third["x"]) / 5, third["y"], steps=2)
        page.mouse.up()
        dragged = [*found[:2], found[2] + (found[3] - found[2]) / 5, *found[3:]]
        assert settings()["analysis"]["beats"] == pytest.approx(dragged, abs=0.01)
        expect(page.locator("#legend")).to_contain_text("beats, as given")

        # The taps are made at places that the test sets, so that no timing matters.
        taps = [round(found[4] + 0.05 + 0.375 * n, 3) for n in range(4)]
        page.keyboard.press("t")
        until_playing(page, "original", "true")
        page.evaluate(
            """(taps) => {
                for (const value of taps) {
                    Object.defineProperty(resultView.player, "place", { value, configurable: true });
                    document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "t", bubbles: true }));
                }
                delete resultView.player.place;
                resultView.player.pause();
            }""",
            taps,
        )
        assert settings()["analysis"]["beats"] == pytest.approx([*dragged[:4], *taps, *dragged[8:]], abs=0.01)
        page.locator("#beat-undo").click()
        assert settings()["analysis"]["beats"] == pytest.approx(dragged, abs=0.01)

        page.get_by_role("radio", name="Result").check()
        page.get_by_role("button", name="Loop", exact=True).click()
        for label, seconds in (("Loop start", "0.9"), ("Loop end", "1.7")):
            page.get_by_label(label).fill(seconds)
            page.keyboard.press("Enter")
        page.locator("#play").click()
        samples, rate = playing_loop(page)
        assert len(samples) / rate == pytest.approx(0.4, abs=0.04)
        steps = np.abs(np.diff(samples, append=samples[0]))
        assert 0 < steps[-1] <= steps[:-1].max()
        page.locator("#play").click()

        drop(page, solo / "drums.wav")
        page.get_by_role("button", name="Use as backing track").click()
        expect(page.locator("#facts")).to_contain_text("with backing")
        page.get_by_label("Keep every note").check()
        page.get_by_label("Transpose").fill("-2")
        page.keyboard.press("Enter")
        expect(page.locator("#facts")).to_contain_text("2 semitones down")
        assert (settings()["edits"], len(settings()["analysis"]["beats"])) == ("none", len(found))

        page.get_by_label("Passes").fill("3")
        page.get_by_label("Speed up pass by pass").check()
        expect(page.locator("#clock")).to_have_text("Pass 1 of 3 · 200%")
        drill = saved(page, "Download drill", tmp_path)
        assert soundfile.info(drill).duration == pytest.approx(0.8 / 2 + 0.8 / 2.1 + 0.8 / 2.2, abs=1e-3)
        page.locator("#play").click()
        until_playing(page, "result", "time > 0.5")
        assert fits_a_phone(page)

        page.set_input_files("#take-files", solo / "drums.wav")
        expect(page.locator("#remarks")).to_contain_text("No notes were found")
        expect(page.locator(".waveform")).to_have_count(2)
        expect(page.get_by_label("New tempo")).to_be_disabled()
