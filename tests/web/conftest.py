import shutil
from contextlib import closing

import numpy as np
import pytest

from tempoexpress.adaptation import synthetic
from tempoexpress.io.audio import write_audio
from tempoexpress.io.scores import write_score
from tempoexpress.io.takes import write_notes
from tempoexpress.rendering.synthesis import synthesize
from tempoexpress.web.routes import AppState
from tempoexpress.web.server import create_app

TUNE = """
    C4:1/2 E4 G4 A4 Bb4 A4 G4 E4 | F4:2 r:2 | F4:1/2 A4 C5 D5 Eb5 D5 C5 A4 | G4:2 r:2 |
    G4:1/2 B4 D5 B4 A4 F4 E4 D4 | C4:2
"""
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="session")
def solo(tmp_path_factory, config):
    """A folder with a short synthetic take at 160 BPM as sound and as notes, its score, and drums."""
    folder, score = tmp_path_factory.mktemp("solo"), synthetic.written(TUNE)
    notes = synthetic.perform(score, 160, "swing", config)
    voice = synthesize(notes, 22050)
    write_audio(folder / "take.wav", [voice.samples], rate=voice.rate, channels=1)
    write_notes(folder / "take.csv", notes)
    write_score(folder / "riff.mid", score)
    drums = np.zeros((voice.frames, 1), np.float32)
    hit = np.random.default_rng(0).normal(size=(600, 1)) * np.geomspace(0.2, 0.002, 600)[:, None]
    for start in np.arange(notes.onset_seconds[0], notes.offset_seconds[-1], 60 / 160) * voice.rate:
        drums[round(start) :][:600] = hit[: voice.frames - round(start)]
    write_audio(folder / "drums.wav", [drums], rate=voice.rate, channels=1)
    return folder


@pytest.fixture
def scratch(tmp_path):
    """The app's temporary folder."""
    (tmp_path / "scratch").mkdir()
    return tmp_path / "scratch"


@pytest.fixture
def state(scratch, tmp_path, config):
    with closing(AppState(scratch, tmp_path / "cases.db", config)) as state:
        yield state


@pytest.fixture(scope="package")
def app():
    """One for all the tests, because compiling its routes is slow."""
    return create_app(None)


@pytest.fixture
def client(app, state):
    app.extensions["state"] = state
    return app.test_client()


@pytest.fixture(scope="package")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    api.expect.set_options(timeout=30_000)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    """A tab that fails its test on a script error, or on asking for anything that is not the page's own."""
    faults, own = [], ("file:", "blob:", "data:", "http://127.0.0.1:")
    with browser.new_context(viewport={"width": 800, "height": 900}) as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        yield page
    assert faults == []
