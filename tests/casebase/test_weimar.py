"""Against synthetic files built to the published schema, and a server on loopback."""

import json
import sqlite3
import threading
from contextlib import closing
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from takes import eighths, play
from weimar_database import Solo, write_weimar

from tempoexpress import CaseBase
from tempoexpress.casebase import store
from tempoexpress.errors import Listener, listening
from tempoexpress.io.corpus import read_corpus_file
from tempoexpress.io.corpus.weimar import read_only_uri, style_of_feel
from tempoexpress.model import velocity_to_db


@pytest.fixture
def wjazzd(tmp_path):
    accented = replace(play(eighths(1), 150, 1.6), velocity=np.resize([60.0, 90.0], 33))
    solos = [
        Solo("Ada Lind", "Blue", accented, 0.97 + 0.4 * np.arange(20)),
        Solo("Bo O'Hara", "Blue", play(eighths(2), 120), 1 + 0.5 * np.arange(20), "LATIN"),
    ]
    return write_weimar(tmp_path / "wjazzd #1.db", solos)


@pytest.fixture
def serve(monkeypatch):
    """Returns the address at which the given answer is served once."""
    monkeypatch.setenv("no_proxy", "*")
    threads = []

    def start(body, status=200, length=None):
        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(status)
                if length:
                    self.send_header("Content-Length", str(length))
                self.end_headers()
                self.wfile.write(body)

            def log_message(self, *arguments):
                pass

        def answer():
            with server:
                server.handle_request()

        server = HTTPServer(("127.0.0.1", 0), Handler)
        server.timeout = 30
        threads.append(threading.Thread(target=answer))
        threads[-1].start()
        return f"http://127.0.0.1:{server.server_port}/wjazzd.db"

    yield start
    for thread in threads:
        thread.join()


def change(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def test_solos_are_imported_with_performer_feel_loudness_and_beats(cli, wjazzd):
    before = wjazzd.read_bytes()
    assert cli("cases", "import", wjazzd).out.startswith("Added 2 takes of 2 tunes by 2 performers")
    assert [(t.tune, t.performer, t.style, round(t.tempo_bpm)) for t in CaseBase().takes()] == [
        ("Blue (Ada Lind)", "Ada Lind", "swing", 150),
        ("Blue (Bo O'Hara)", "Bo O'Hara", "straight", 120),
    ]
    case = store.cases(CaseBase().path)[0]
    assert np.diff(velocity_to_db(case.notes.velocity[:2])) == pytest.approx(40 * np.log10(1.5))
    assert np.interp(case.as_played.onset_beats[0], *case.pulse) == pytest.approx(0.97)
    assert not CaseBase().import_folder(wjazzd.parent).new
    assert wjazzd.read_bytes() == before


def test_a_failed_measurement_of_loudness_is_unknown(wjazzd):
    change(
        wjazzd, "UPDATE melody SET loud_med = CASE eventid WHEN 1 THEN 12 END WHERE eventid < 3 OR melid = 2"
    )
    first, second = read_corpus_file(wjazzd).takes
    assert np.isnan(first.notes.velocity).tolist() == [True] * 2 + [False] * 31
    assert np.isnan(second.notes.velocity).all()


@pytest.mark.parametrize(
    ("fault", "imported"),
    [
        ("UPDATE melody SET onset = 'soon' WHERE eventid = 3", 1),
        ("DELETE FROM melody WHERE melid = 1", 1),
        ("UPDATE beats SET onset = onset + 900 WHERE melid = 1", 2),
        ("DROP TABLE beats; UPDATE solo_info SET title = NULL, performer = NULL, rhythmfeel = NULL", 2),
    ],
)
def test_one_bad_solo_stops_no_other(wjazzd, fault, imported):
    change(wjazzd, fault)
    added = CaseBase().import_folder(wjazzd)
    assert [take.tempo_bpm for take in added.new] == pytest.approx([150, 120][-imported:], rel=0.02)
    assert [skipped.reason[:6] for skipped in added.skipped] == ["solo 1"] * (2 - imported)


def test_a_ballad_or_a_mixed_feel_is_left_to_be_found():
    feels = ["TWOBEAT", "FUNK", "BALLAD", "SWING/LATIN"]
    assert list(map(style_of_feel, feels)) == ["swing", "straight", None, None]


def test_windows_paths_give_uris_without_a_host():
    assert read_only_uri("//server/share/a b.db").startswith("file:////server/share/a%20b.db?")
    assert read_only_uri("C:/jazz/a.db").startswith("file:///C:/jazz/a.db?")


def test_a_download_states_the_licence_and_imports(cli, wjazzd, serve):
    result = cli("cases", "download", "weimar", "--url", serve(wjazzd.read_bytes()), "--json")
    assert "Open Database License" in result.err
    assert len(json.loads(result.out)["new"]) == 2


def test_a_download_reports_its_progress(wjazzd, serve):
    shares, body = [], wjazzd.read_bytes() + bytes(2**18)
    with listening(Listener(progress=lambda task, share: task == "Downloading" and shares.append(share))):
        CaseBase().download(url=serve(body, length=len(body)))
    assert 0 < shares[0] < shares[1] < shares[-1] == 1


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda whole, own: (whole[:9000], 200, len(whole)), "broke off"),
        (lambda whole, own: (whole[:9000],), "cut off or damaged"),
        (lambda whole, own: (whole[:-4096] + b"\7" * 4096,), "cut off or damaged"),
        (lambda whole, own: (b"<html>Sign in</html>",), "not the Weimar"),
        (lambda whole, own: (b"",), "not the Weimar"),
        (lambda whole, own: (own,), "not the Weimar"),
        (lambda whole, own: (b"", 404), "error 404"),
        (lambda whole, own: (b"x", 200, 2**40), "larger than"),
    ],
)
def test_a_broken_or_wrong_download_changes_nothing(cli, tune, wjazzd, serve, home, answer, cause):
    CaseBase().add(tune[0], tune[1])
    before = (home / "cases.db").read_bytes()
    url = serve(*answer(wjazzd.read_bytes(), before))
    result = cli("cases", "download", "weimar", "--url", url)
    assert (result.code, url in result.err, cause in result.err) == (2, True, True), result.err
    assert [path.read_bytes() for path in home.iterdir()] == [before]


def test_only_web_addresses_are_downloaded(cli, wjazzd):
    assert "no http or https address" in cli("cases", "download", "weimar", "--url", wjazzd.as_uri()).err
