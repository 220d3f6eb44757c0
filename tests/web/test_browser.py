"""Both pages in headless Chromium, used as a musician would."""

import json
import os
import re

import numpy as np
import pytest
import soundfile

from tempoexpress.api.transform import transform
from tempoexpress.io.takes import read_notes
from tempoexpress.web.server import serving

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "<img src=x onerror=alert(1)> & <!--<script>"


def audio(page, version, field):
    return page.locator(f"#audio-{version}").evaluate(f"audio => audio.{field}")


def until_heard(page, version, condition):
    """Wait for a sounding element to pass a time that meets a condition on `time`."""
    page.locator(f"#audio-{version}").evaluate(f"""audio => new Promise((resolve, reject) => {{
        setTimeout(reject, 30000);
        const check = (time) => !audio.paused && {condition} && resolve();
        for (const type of ["timeupdate", "seeking"]) {{
            audio.addEventListener(type, () => check(audio.currentTime));
        }}
    }})""")


def settled(page):
    expect(page.locator("#view")).to_have_attribute("aria-busy", "false")


def fits_a_phone(page):
    page.set_viewport_size({"width": 320, "height": 700})
    return page.evaluate("document.documentElement.scrollWidth") <= 320


def test_the_report_switches_versions_at_one_place_in_the_music_and_loops(page, solo, tmp_path):
    take = tmp_path / f"{'R&amp;B' if os.name == 'nt' else MARKUP}.wav"
    take.write_bytes((solo / "take.wav").read_bytes())
    transform(
        take, tmp_path / "out.csv", speed=1.5, keep=0, score=solo / "riff.mid", report=tmp_path / "r.html"
    )
    page.goto((tmp_path / "r.html").as_uri())
    view = json.loads(page.locator("#data").text_content())
    expect(page.get_by_role("heading", level=1)).to_have_text(take.name)
    expect(page.locator(".segment")).to_have_count(len(view["segments"]))
    expect(page.locator(".segment").first).to_contain_text("synthetic")
    expect(page.locator(".note.after")).to_have_count(len(view["after"]["notes"]))

    page.keyboard.press("ArrowRight")
    page.keyboard.press("l")
    place = view["segments"][1]["start_seconds"] - 0.03
    times = {"original": place, "uniform": place / 1.5, "result": np.interp(place, *view["anchors"])}
    for key, (version, time) in zip("123", times.items(), strict=True):
        page.keyboard.press(key)
        expect(page.locator(f"#audio-{version}")).to_have_js_property("readyState", 4)
        assert audio(page, version, "currentTime") == pytest.approx(time, abs=0.002)

    cursor = page.locator(".cursor.heard")
    resting = cursor.get_attribute("transform")
    page.keyboard.press("Space")
    expect(cursor).not_to_have_attribute("transform", resting)
    until_heard(page, "result", f"audio.seeking && Math.abs(time - {times['result']}) < 0.01")
    page.keyboard.press("1")
    until_heard(page, "original", f"time > {place}")
    assert audio(page, "result", "paused")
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
        until_heard(page, "result", "time > 0.3")
        page.get_by_role("radio", name="Uniform stretch").check()
        until_heard(page, "uniform", "time > 0.3")
        page.locator("#play").click()

        page.get_by_label("Precedents for segment 1", exact=True).select_option(label="Leave as played")
        expect(page.locator(".segment .changes").first).to_have_text("Only the speed")
        page.locator("[data-note='0']").click()
        page.get_by_label("Pitch").select_option(label="F♯4")
        page.get_by_role("button", name="Not a note").click()
        page.get_by_role("button", name="Undo").click()
        settled(page)
        page.reload()
        expect(page.locator("[data-note='0']")).to_contain_text("F♯4")

        saved = []
        for button in ("Download audio", "Download MIDI"):
            with page.expect_download() as download:
                page.get_by_role("button", name=button).click()
            saved.append(tmp_path / download.value.suggested_filename)
            download.value.save_as(saved[-1])
        assert [path.name for path in saved] == ["take at 240 BPM.wav", "take at 240 BPM.mid"]
        seconds = [soundfile.info(path).duration for path in (solo / "take.wav", saved[0])]
        assert seconds[0] / seconds[1] == pytest.approx(1.5, rel=0.03)
        assert round(read_notes(saved[1]).pitch[0]) == 66

        page.get_by_role("button", name="Add to case base").click()
        page.get_by_role("dialog").get_by_label("Tune").fill(MARKUP)
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("marked as approved")
        assert fits_a_phone(page)

        page.get_by_role("link", name="Case base").click()
        page.get_by_label("Score", exact=True).set_input_files(solo / "riff.mid")
        page.get_by_label("Takes of it").set_input_files(solo / "take.csv")
        page.get_by_role("button", name="Add takes").click()
        expect(page.locator("#own-cases summary")).to_contain_text(f"{MARKUP}2 takes")
        assert fits_a_phone(page)
        page.get_by_role("button", name=re.compile("Remove all")).click()
        page.get_by_role("dialog").get_by_role("button", name="Remove").click()
        expect(page.locator("#own-cases")).to_have_text("None yet.")
