import json

import pytest
from melodies import JACQUES, TUNES, played

from tempoexpress.io.scores import write_score
from tempoexpress.io.takes import write_notes


@pytest.fixture
def cases(cli, tmp_path):
    for name, tune in TUNES.items():
        write_score(tmp_path / f"{name}.mid", tune)
        write_notes(tmp_path / f"{name}.csv", played(tune))
        files = [tmp_path / f"{name}.mid", tmp_path / f"{name}.csv"]
        assert cli("cases", "add", *files, "--cases", tmp_path / "own.db").code == 0
    return tmp_path / "own.db"


def test_a_written_fragment(cli, cases, tmp_path):
    write_score(tmp_path / "query.mid", JACQUES[8:20])
    result = cli("cases", "find", tmp_path / "query.mid", "--cases", cases, "--limit", 1, "--json")
    assert json.loads(result.out) == [
        {
            "tune": "jacques",
            "similarity": 1,
            "notes": list(range(8, 20)),
            "bars": [3, 4, 5],
            "synthetic": False,
        }
    ]


def test_a_played_fragment_in_another_key_and_tempo(cli, cases, tmp_path):
    write_notes(
        tmp_path / "query.csv", played(TUNES["greensleeves"][2:15], semitones=-7.4, beat_seconds=0.23)
    )
    _, first, *_ = cli("cases", "find", tmp_path / "query.csv", "--cases", cases).out.splitlines()
    similarity, *where = first.split()
    assert float(similarity) > 0.9
    assert where == ["2-7", "greensleeves"]  # in the MIDI file the pickup fills bar 1
