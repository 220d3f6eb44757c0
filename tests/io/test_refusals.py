import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from score_files import midi, musicxml, musicxml_text, note, notes, raw_midi

from tempoexpress import limits
from tempoexpress.errors import TempoExpressError
from tempoexpress.io.scores import read_parts
from tempoexpress.io.takes import read_notes, write_notes
from tempoexpress.model import Performance

HEADER = "onset,offset,pitch\n"
NOTE = b"\0\x90\x3c\x40\x10\x3c\0"
OPEN = '<barline location="left"><repeat direction="forward"/></barline>'
CLOSE = '<barline><repeat direction="backward" times="{}"/></barline>'
PAST_LIMITS = {
    "200,000 notes": lambda: raw_midi((b"MTrk", NOTE * (limits.MAX_NOTES + 1))),
    "256 parts": lambda: raw_midi(*[(b"MTrk", NOTE)] * (limits.MAX_PARTS + 1)),
    "200,000 beats": lambda: raw_midi((b"MTrk", NOTE + b"\xff\xff\xff\x7f" + NOTE[1:])),
    "4 MiB": lambda: raw_midi((b"MTrk", bytes(limits.MAX_MIDI_BYTES))),
    "entities": lambda: '<!DOCTYPE score-partwise [<!ENTITY a "aaaa">]>' + musicxml_text("&a;"),
    "or defaults": lambda: '<!DOCTYPE score-partwise [<!ATTLIST note a CDATA "b">]>' + musicxml_text(""),
    "deeper than": lambda: musicxml_text("<a>" * 70 + "</a>" * 70),
    "XML tags": lambda: musicxml_text("<a/>" * limits.MAX_XML_MARKS),
    "64 times": lambda: musicxml_text(note("C4") + CLOSE.format(10**30)),
    "50,000 bars": lambda: musicxml_text(*[OPEN + note("C4")] * 4, *[note("C4") + CLOSE.format(60)] * 4),
    "limit of 200,000 notes": lambda: musicxml_text(note("C4") * 4000 + CLOSE.format(60)),
}


@pytest.mark.parametrize("cause", PAST_LIMITS)
def test_scores_past_a_limit(tmp_path, cause):
    content = PAST_LIMITS[cause]()
    (path := tmp_path / "score").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(TempoExpressError, match=cause):
        read_parts(path)


@pytest.mark.parametrize(
    ("row", "count", "cause"),
    [
        ("0,1,60\n", limits.MAX_NOTES + 1, "200,000 notes"),
        ("\n", limits.MAX_LINES, "lines"),
        (",", limits.MAX_CELLS, "cells"),
        ("20000,20001,60\n", 1, "4 hours"),
    ],
)
def test_tables_past_a_limit(tmp_path, row, count, cause):
    (path := tmp_path / "take.csv").write_text(HEADER + row * count)
    with pytest.raises(TempoExpressError, match=f"limit of .*{cause}"):
        read_notes(path)


def test_an_archive_that_unpacks_past_the_limit(tmp_path):
    with zipfile.ZipFile(
        path := tmp_path / "tune.mxl", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("score.xml", musicxml_text(" " * limits.MAX_XML_BYTES))
    with pytest.raises(TempoExpressError, match="unpacks to more"):
        read_parts(path)


def test_swapped_arguments(tmp_path):
    (table := tmp_path / "take.csv").write_text(HEADER + "0,1,60\n")
    (sound := tmp_path / "take.wav").write_bytes(b"RIFF\x24\0\0\0WAVEfmt \x10\0\0\0\x01\0")
    score = musicxml(tmp_path, note("C4"))
    for read, path in ((read_parts, table), (read_parts, sound), (read_notes, sound), (read_notes, score)):
        with pytest.raises(TempoExpressError, match=f"{path.name}: .*swapped"):
            read(path)


def test_a_spreadsheet_is_to_be_saved_as_csv(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "take.xlsx", "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    with pytest.raises(TempoExpressError, match="Save it as CSV"):
        read_notes(path)


@pytest.mark.parametrize("read", [read_parts, read_notes])
def test_paths_that_hold_nothing(tmp_path, read):
    (tmp_path / "empty").touch()
    causes = {"empty": "is empty", "missing": "no such file", "": "is a folder", "x" * 300: "cannot be read"}
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        causes["pipe"] = "is a pipe"
    for name, cause in causes.items():
        with pytest.raises(TempoExpressError, match=cause):
            read(tmp_path / name)


@pytest.mark.parametrize("name", ["-take one", "Étude nº 2", "練習曲", "[a]*{b}", "x" * 250])
def test_odd_names(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    for suffix in (".csv", ".mid"):
        write_notes(Path(name + suffix), Performance.of([0], [1], [60]))
        assert read_notes(Path(name + suffix)).pitch.tolist() == [60]


def test_content_counts_and_not_the_extension(tmp_path):
    assert read_notes(midi(tmp_path, notes((0, 1, 60)), name="take.CSV")).pitch.tolist() == [60]


def test_reading_imports_no_heavy_library(tmp_path):
    code = """import sys, pathlib
from tempoexpress.io import corpus, scores, takes
midi, xml = map(pathlib.Path, sys.argv[1:])
takes.read_notes(midi), scores.read_parts(midi), scores.read_parts(xml)
print(*{"mido", "pretty_midi", "music21", "scipy"} & set(sys.modules))"""
    paths = midi(tmp_path, notes((0, 1, 60))), musicxml(tmp_path, note("C4"))
    assert not subprocess.check_output([sys.executable, "-c", code, *paths]).strip()
