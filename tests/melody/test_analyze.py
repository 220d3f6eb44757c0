import json

import pytest
from melodies import GREENSLEEVES, TWINKLE, melody

from tempoexpress.api.analyze import analyze
from tempoexpress.errors import TempoExpressError
from tempoexpress.io.scores import write_score
from tempoexpress.melody.descriptors import describe_melody


@pytest.fixture
def saved(tmp_path):
    def save(score, name="tune.mid"):
        write_score(tmp_path / name, score)
        return tmp_path / name

    return save


def test_descriptors():
    found = describe_melody(melody([60, 64, 64, None, 72, 60], [1, 1, 2, 2, 1, 3]))
    assert (found.notes, found.length_beats, found.notes_per_beat) == (5, 10, 0.5)
    assert (found.distinct_pitches, found.distinct_pitches_per_beat) == (3, 0.3)
    assert (found.lowest_pitch, found.highest_pitch, found.range_semitones) == (60, 72, 12)
    assert found.contour == "*URUD"
    assert found.intervals == {-12: 1, 0: 1, 4: 1, 8: 1}
    assert found.pitches == {60: 4 / 8, 64: 3 / 8, 72: 1 / 8}
    assert found.pitch_classes == (5 / 8, 0, 0, 0, 3 / 8, 0, 0, 0, 0, 0, 0, 0)


def test_json(cli, saved):
    found = json.loads(cli("analyze", saved(TWINKLE), "--json").out)
    assert found["version"] == 1
    assert found["key"]["name"] == "C major"
    assert found["segments"] == [list(range(start, start + 7)) for start in (0, 7, 14, 21)]
    assert found["structures"][0] == {"label": "(VR)", "notes": [0, 1, 2], "direction": 1, "overlap": 1}
    assert found["notes"][6] == {"onset_beats": 6, "duration_beats": 2, "pitch": 67, "strength": 0.75}
    assert found["descriptors"]["range_semitones"] == 9


def test_text(cli, saved):
    out = cli("analyze", saved(GREENSLEEVES), "--each-note").out
    assert all(words in out for words in ("A minor", "3/4", "E4 to F5", "G#4", "Strength"))


def test_the_segmenter_can_be_chosen(saved):
    assert analyze(saved(TWINKLE), segmenter="ngrams").segments[:2] == (range(10), range(1, 11))
    with pytest.raises(TempoExpressError, match="must be one of grouping"):
        analyze(saved(TWINKLE), segmenter="best")


def test_one_note_under_an_odd_name_can_be_drawn(cli, saved, tmp_path):
    result = cli("analyze", saved(melody([60]), "$x^$ 曲.mid"), "--picture", tmp_path / "one.PNG")
    assert (result.code, result.err) == (0, "")
    assert (tmp_path / "one.PNG").read_bytes().startswith(b"\x89PNG")


def test_the_picture_labels_the_structures(saved, tmp_path):
    analysis = analyze(saved(TWINKLE), picture=tmp_path / "tune.svg")
    drawing = (tmp_path / "tune.svg").read_text()
    assert all(f"<!-- {each.label} -->" in drawing for each in analysis.structures)


def test_an_unknown_picture_format_is_refused(cli, saved, tmp_path):
    result = cli("analyze", saved(TWINKLE), "--picture", tmp_path / "tune.doc")
    assert result.code == 2
    assert ".png" in result.err
    assert not (tmp_path / "tune.doc").exists()
