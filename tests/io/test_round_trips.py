import csv
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from score_files import midi, musicxml_text, note, notes, time

from tempoexpress.errors import Listener, TempoExpressError, listening
from tempoexpress.io.scores import read_parts, write_score
from tempoexpress.io.table import read_table, write_table
from tempoexpress.io.takes import read_notes, write_notes
from tempoexpress.model import Metre, Performance, Score

PITCHES = st.floats(21, 108) | st.just(60)
GAPS = st.just(0) | st.floats(0, 2)
PLAYED = st.lists(st.tuples(GAPS, st.floats(0.01, 3), PITCHES, st.integers(1, 127)), min_size=1, max_size=20)
VALUES = st.sampled_from([1 / 16, 1 / 7, 1 / 6, 0.2, 0.25, 1 / 3, 0.5, 0.75, 1, 2.5])
WRITTEN = st.lists(st.tuples(st.just(0) | VALUES, VALUES, st.integers(0, 127)), min_size=1, max_size=20)
METRES = st.builds(Metre, st.integers(1, 12), st.sampled_from([2, 3, 4, 6, 8]))
NAMES = st.text("=+-@'\"\t\n ,;|a1é", min_size=1, max_size=6)


def laid_out(rows):
    gap, length, *rest = np.array(rows, float).T
    offset = np.cumsum(gap + length)
    return np.maximum(offset - length, np.append(0, offset[:-1])), offset, *rest


@pytest.mark.parametrize(("suffix", "error"), [(".csv", 1e-6), (".MID", 6e-4)])
@given(rows=PLAYED)
def test_takes_read_back(tmp_path, suffix, error, rows):
    take = Performance.of(*laid_out(rows))
    write_notes(path := tmp_path / f"take{suffix}", take)
    back = read_notes(path)
    for column in ("onset_seconds", "offset_seconds", "pitch", "velocity"):
        assert getattr(back, column) == pytest.approx(getattr(take, column), abs=error)


def test_unknown_loudness_stays_unknown(tmp_path):
    write_notes(path := tmp_path / "take.csv", Performance.of([0], [0.5], [60]))
    assert path.read_text() == "onset,offset,pitch\n0,0.5,60\n"
    assert np.isnan(read_notes(path).velocity).all()


@given(rows=WRITTEN, metre=METRES)
def test_scores_read_back(tmp_path, rows, metre):
    onset, offset, pitch = laid_out(rows)
    write_score(path := tmp_path / "score.mid", score := Score.of(onset, offset - onset, pitch, metre))
    (part,) = read_parts(path)
    assert (part.score.metres, part.score.pitch.tolist()) == (score.metres, score.pitch.tolist())
    assert part.score.onset_beats == pytest.approx(onset, abs=3e-4)
    assert part.score.offset_beats == pytest.approx(offset, abs=3e-4)


@given(names=st.lists(NAMES, min_size=1, max_size=5))
def test_names_read_back_and_are_never_formulas(tmp_path, names):
    write_table(path := tmp_path / "names.csv", ["tune", "shift"], [[name, -1.5] for name in names])
    assert read_table(path)[1:] == [[name, "-1.5"] for name in names]
    with path.open(encoding="utf-8", newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in re.split("[;\t]", row[0])]
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)


@given(rows=st.lists(st.tuples(st.floats(0, 5), st.floats(0.01, 3), st.integers(40, 80)), min_size=1))
def test_any_notes_give_one_line(tmp_path, rows):
    path = midi(tmp_path, notes(*rows))
    with listening(Listener(warn=lambda message: None)):
        take, score = read_notes(path), read_parts(path)[0].score
    assert_one_line(take.onset_seconds, take.offset_seconds)
    assert_one_line(score.onset_beats, score.offset_beats)


@pytest.mark.parametrize("kind", ["midi", "musicxml", "csv"])
@settings(max_examples=100)
@given(place=st.floats(0, 1), removed=st.integers(0, 3), added=st.binary(max_size=2) | st.just(b"1e99"))
def test_a_damaged_file_gives_a_line_or_a_message(tmp_path, kind, place, removed, added):
    data = {
        "midi": midi(tmp_path, notes((0, 1, 60), (1, 1, 62), (2, 1, 64))).read_bytes(),
        "musicxml": musicxml_text(time(3, 4) + note("C4"), note("D4", 3)).encode(),
        "csv": b"onset,offset,pitch\n0,0.5,60\n0.5,1,62\n",
    }[kind]
    at = round(place * len(data))
    (path := tmp_path / "damaged").write_bytes(data[:at] + added + data[at + removed :])
    with listening(Listener(warn=lambda message: None)), suppress(TempoExpressError):
        if kind == "csv":
            assert_one_line((take := read_notes(path)).onset_seconds, take.offset_seconds)
        else:
            assert_one_line((score := read_parts(path)[0].score).onset_beats, score.offset_beats)


def assert_one_line(onset, offset):
    assert len(onset) and (offset > onset).all() and (offset[:-1] <= onset[1:] + 1e-9).all()
