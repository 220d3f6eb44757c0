"""`search` and its cache, on synthetic recordings."""

import json
import shutil

import pytest
from melodies import JACQUES, TUNES, TWINKLE, changed, played
from msgspec.structs import asdict

from tempoexpress.api import transcripts
from tempoexpress.api.search import search
from tempoexpress.errors import TempoExpressWarning
from tempoexpress.io.audio import write_audio
from tempoexpress.io.scores import write_score
from tempoexpress.io.takes import write_notes
from tempoexpress.rendering.synthesis import synthesize

RATE = 16_000


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    for name in ("jacques", "greensleeves"):
        sound = synthesize(played(TUNES[name], semitones=3, beat_seconds=0.3, start_seconds=1), RATE)
        write_audio(folder / f"{name}.wav", [sound.samples], rate=RATE, channels=1)
    return folder


@pytest.fixture
def folder(recordings, tmp_path):
    return shutil.copytree(recordings, tmp_path / "takes")


@pytest.fixture
def query(tmp_path):
    write_score(tmp_path / "query.mid", JACQUES[11:23])
    return tmp_path / "query.mid"


@pytest.fixture
def listened(monkeypatch):
    """The files that were really listened to."""
    paths, listen = [], transcripts.open_take
    monkeypatch.setattr(
        transcripts, "open_take", lambda path, config: paths.append(path) or listen(path, config)
    )
    return paths


@pytest.mark.parametrize("method", ["pitch-class", "relative"])
def test_the_recording_and_the_place_are_found(method, cli, query, folder):
    best, other = json.loads(cli("search", query, folder, "--method", method, "--json").out)
    assert best["path"] == str(folder / "jacques.wav")
    assert best["similarity"] > 0.85 > 0.7 > other["similarity"]
    assert (best["start"], best["end"]) == pytest.approx((1 + 12 * 0.3, 1 + 21.5 * 0.3), abs=0.1)


def test_which_files_count_as_takes(cli, query, folder):
    for name in ("deep", ".hidden"):
        (folder / name).mkdir()
    for name in ("deep/twinkle.CSV", "jacques.csv", ".hidden/twinkle.csv", "score.mid"):
        write_notes(folder / name, played(TWINKLE))
    (folder / "cover.jpg").write_bytes(b"\xff\xd8")
    (folder / "broken.wav").write_bytes(b"\0" * 100)
    result = cli("search", shutil.move(query, folder), folder, "--json")
    found = sorted(each["path"] for each in json.loads(result.out))
    assert found == [str(folder / name) for name in ("deep/twinkle.CSV", "greensleeves.wav", "jacques.wav")]
    assert result.err.count("skipped") == 1
    assert "broken.wav" in result.err


def test_a_second_search_listens_to_nothing(query, folder, listened):
    assert search(query, folder) == search(query, folder)
    assert len(listened) == 2


@pytest.mark.parametrize("change", ["file", "settings", "damage", "version"])
def test_a_stale_entry_is_not_used(change, folder, home, config, listened):
    path = folder / "greensleeves.wav"
    transcripts.cached_notes(path, config)
    (entry,) = home.rglob("*.json")
    if change == "file":
        shutil.copy2(folder / "jacques.wav", path)
    elif change == "settings":
        name, value = next(item for item in asdict(config.description).items() if isinstance(item[1], float))
        config = changed(config, description=changed(config.description, **{name: value * 0.99}))
    elif change == "damage":
        entry.write_bytes(entry.read_bytes()[:-20])
    else:
        entry.write_text(json.dumps(json.loads(entry.read_text()) | {"version": 2}))
    transcripts.cached_notes(path, config)
    assert listened == [path, path]
    assert list(home.rglob("*.json")) == [entry]


def test_a_cache_that_cannot_be_written_costs_only_a_warning(folder, home, config):
    (home / "cache").touch()
    with pytest.warns(TempoExpressWarning, match="cannot be written"):
        assert len(transcripts.cached_notes(folder / "jacques.wav", config)) > 20


def test_refusals(cli, query, folder, tmp_path):
    (tmp_path / "empty").mkdir()
    write_score(tmp_path / "short.mid", JACQUES[:2])
    for arguments, words in [
        ((folder, query), "is not a folder"),
        ((query, tmp_path / "absent"), "no such folder"),
        ((query, tmp_path / "empty"), "holds no recordings"),
        ((tmp_path / "short.mid", folder), "short.mid: the melody is too short"),
    ]:
        result = cli("search", *arguments)
        assert (result.code, result.out) == (2, "")
        assert words in result.err
