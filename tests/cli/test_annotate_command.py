import json

import numpy as np
import pytest
from following_helpers import played, tune, wandering

from tempoexpress.api.annotate import annotate
from tempoexpress.io.scores import write_score
from tempoexpress.io.takes import read_notes, write_notes


@pytest.fixture
def files(tmp_path):
    """The tune from its second bar on, a tone down, without its eleventh note."""
    write_score(tmp_path / "score.mid", tune())
    write_notes(tmp_path / "take.csv", played(tune(), 90, shift=-2)[np.r_[4:10, 11:25]])
    return tmp_path / "take.csv", "--score", tmp_path / "score.mid"


def test_json_counts_the_notes_of_the_file(cli, files):
    result = json.loads(cli("annotate", *files, "--json").out)
    assert (result["version"], result["transposition"]) == (1, -2)
    assert result["tempo"] == pytest.approx(90, abs=0.01)
    first, deleted = result["events"][0], result["events"][6]
    assert (first["type"], first["score"], first["performance"], first["bar"]) == (
        "transformation",
        [4],
        [0],
        2,
    )
    assert first["onset_deviation_beats"] == first["pitch_deviation_semitones"] == 0
    assert first["duration_deviation_beats"] == pytest.approx(-0.1, abs=0.01)
    assert (deleted["type"], deleted["score"], deleted["performance"]) == ("deletion", [10], [])


def test_text_shows_remarks_and_departures(cli, files):
    out = cli("annotate", *files).out
    assert out.startswith("90 BPM, straight: 20 transformations, 1 deletion.")
    assert "B-flat instrument" in out
    assert out.splitlines()[-1].split() == ["6.33", "3", "2.5", "left", "out"]


def test_labels_are_written_as_a_take(cli, files, tmp_path):
    assert cli("annotate", *files, "--labels-out", tmp_path / "labels.csv").code == 0
    assert (tmp_path / "labels.csv").read_text().splitlines()[1].endswith(",4,transformation")
    assert len(read_notes(tmp_path / "labels.csv")) == 20
    assert "is also an input" in cli("annotate", *files, "--labels-out", files[0]).err


def test_the_wrong_tune_is_refused_by_name(cli, files):
    write_notes(files[0], played(wandering(10)))
    result = cli("annotate", *files)
    assert (result.code, result.out) == (2, "")
    assert "take.csv: the take does not follow the score" in result.err


def test_a_real_recording_with_a_repeat_left_out(real_data):
    stem = real_data / "recordings" / "violin-bach" / "bwv1002-8"
    result = annotate(stem.with_suffix(".mp3"), score=stem.with_suffix(".mxl"))
    assert "The take leaves out 1 repeat." in result.remarks
    assert result.style == "straight"
    assert np.mean([event.kind == "transformation" for event in result.events]) > 0.9
