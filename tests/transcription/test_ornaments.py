import json

import numpy as np
import pytest
import soundfile
from transcription_helpers import RATE, slurred

from tempoexpress.model import Performance
from tempoexpress.transcription.ornaments import from_notes


def figures(pitches, seconds, config):
    ends = np.cumsum(seconds)
    return from_notes(Performance.of(ends - seconds, ends, pitches), config.description.ornaments)


@pytest.mark.parametrize(
    ("quick", "kind"),
    [
        ([66], "grace note"),
        ([67, 65], "mordent"),
        ([67, 69], "mordent"),
        ([69, 67, 66], "turn"),
        ([67, 66, 67, 69], "turn"),
        ([69, 67, 69, 67, 69], "trill"),
        ([67, 69, 67, 69, 67, 69, 67, 66], "trill"),
        ([64, 65], "ornament"),
    ],
)
def test_figures_are_named(config, quick, kind):
    (found,) = figures([60, *quick, 67, 64], [0.6, *[0.07] * len(quick), 0.5, 0.6], config)
    assert found.kind == kind
    assert (found.start_seconds, found.end_seconds) == pytest.approx((0.6, 0.6 + 0.07 * len(quick)))
    assert found.strength > config.description.ornaments.least_strength


def test_a_long_trill_is_one_ornament(config):
    (found,) = figures([60, *[67, 69] * 30, 67], [0.6, *[0.08] * 60, 0.6], config)
    assert (found.kind, found.end_seconds) == ("trill", pytest.approx(5.4))


def test_passage_work_and_repeated_notes_are_no_ornaments(config):
    assert figures([55, 60, 62, 64, 65, 67, 69, 71, 72], [0.8, *[0.09] * 7, 0.8], config) == []
    assert figures(np.arange(50, 80), [0.1] * 30, config) == []
    assert figures([60, 67, 67], [0.6, 0.07, 0.6], config) == []


@pytest.fixture
def trilled(tmp_path):
    """A trill from 2.4 to 3.04 s among long notes."""
    samples = slurred([60, 64, 65, *[67, 69] * 4, 67, 64, 60], [*[0.8] * 3, *[0.08] * 8, *[0.8] * 3])
    soundfile.write(tmp_path / "take.wav", samples, RATE)
    return tmp_path / "take.wav"


@pytest.mark.parametrize("detector", ["notes", "hmm"])
def test_both_detectors_find_a_trill(cli, trilled, detector):
    result = cli("ornaments", trilled, "--json", "--detector", detector)
    best = max(json.loads(result.out), key=lambda found: found["strength"])
    assert 2.4 < (best["start"] + best["end"]) / 2 < 3.04
    assert (best["kind"], result.err) == ("trill", "")


def test_labels_for_audacity(cli, trilled):
    assert "trill" in cli("ornaments", trilled, "--labels", trilled.with_suffix(".txt")).out
    start, end, text = trilled.with_suffix(".txt").read_text().split("\t")
    assert (float(start), float(end), text) == (
        pytest.approx(2.4, abs=0.03),
        pytest.approx(3.04, abs=0.03),
        "trill\n",
    )


def test_a_file_of_notes_serves_only_the_note_detector(cli, tmp_path):
    (tmp_path / "notes.csv").write_text("onset,offset,pitch\n0,1,60\n1,2,62\n")
    assert cli("ornaments", tmp_path / "notes.csv", "--json").out == "[]\n"
    assert cli("ornaments", tmp_path / "notes.csv", "--detector", "hmm").code == 2
