import tomllib

import pytest
from msgspec import structs

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.config import load_config, write_config


@pytest.fixture
def load(tmp_path):
    def run(text, encoding="utf-8"):
        (path := tmp_path / "mine.toml").write_bytes(text.encode(encoding))
        return load_config(path)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_changes_only_what_it_names(load, config, encoding):
    mine = load("# réglages\r\n[Melody]\r\nSegmenter = \u201cLBDM\u201d\r\nphrase-notes = 13\r\n", encoding)
    melody = structs.replace(config.melody, segmenter="lbdm", phrase_notes=13)
    assert mine == structs.replace(config, melody=melody)


def test_shipped_configs_go_by_name(config, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_config("default") == config
    assert load_config("thesis") != config


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "[melody]\nphrase_nots = 3",
            '"melody.phrase_nots" is not a setting. Did you mean melody.phrase_notes',
        ),
        ("segmenter = 'lbdm'", "Did you mean melody.segmenter"),
        ("[zzz]\na = 1", '"zzz" is not a setting'),
        ("melody = 3", "melody is a section"),
        (
            "[melody]\nphrase_notes = 1",
            'melody.phrase_notes is "1", but should be a whole number >= 2',
        ),
        ("[melody]\nsegmenter = 'best'", "should be 'grouping'"),
        ("[melody.lbdm]\nthreshold = true", "should be a number"),
        ("[melody.lbdm]\nthreshold = nan", "melody.lbdm.threshold"),
        ("[melody.lbdm]\npitch_weight = inf", "should be finite"),
        ("[performer]\ntempos_bpm = [200, 100]", "tempos_bpm must rise"),
        ("[melody.lbdm]\nthreshold = 0,5", "line 2.*decimals with a point"),
        ("[melody]\nsegmenter = lbdm", "line 2.*in quotes"),
        ("[melody]\nphrase_notes = 8\nPhrase_Notes = 9", "sets melody.phrase_notes twice"),
        ("version = 2\nfuture = 1", "version 2, from a newer"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="nested"),
    ],
)
def test_faults_are_explained(load, text, cause):
    with pytest.raises(TempoExpressError, match=rf"mine\.toml: .*{cause}"):
        load(text)


def test_a_written_config_holds_its_version_and_changes_and_reads_back(load, tmp_path):
    mine = load("[melody]\nsegmenter = 'lbdm'\n[melody.lbdm]\nthreshold = 1e-7")
    write_config(path := tmp_path / "out.toml", mine, comment="Fitted\nversion = 7")
    expected = {"version": 1, "melody": {"segmenter": "lbdm", "lbdm": {"threshold": 1e-7}}}
    assert tomllib.loads(path.read_text()) == expected
    assert load_config(path) == mine
