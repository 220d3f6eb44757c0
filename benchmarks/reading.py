"""How fast files are read, and what it costs to refuse a file that is past a limit.

    python benchmarks/reading.py DATA

DATA holds `takes/`. Times are CPU time. Each refusal runs in a process of its own, start-up included.
"""

import io
import os
import struct
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

from tempoexpress import limits
from tempoexpress.io.scores import read_parts
from tempoexpress.io.takes import read_notes

_NOTE = "<note><pitch><step>C</step><octave>4</octave></pitch><duration>1</duration></note>"
_REPEAT = '<barline><repeat direction="backward" times="{}"/></barline>'
_START = '<barline location="left"><repeat direction="forward"/></barline>'
_READ = """
import pathlib, sys
from tempoexpress.io.scores import read_parts
from tempoexpress.io.takes import read_notes
from tempoexpress.errors import TempoExpressError
path = pathlib.Path(sys.argv[1])
try:
    (read_notes if path.suffix == ".csv" else read_parts)(path)
    outcome = "NOT REFUSED"
except TempoExpressError as error:
    outcome = str(error).partition(": ")[2][:70]
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(f"{int(peak.split()[1]) / 1024:4.0f} MiB  {outcome}")
"""


def _score(*bars: str, doctype: str = "") -> bytes:
    measures = "".join(f"<measure>{bar}</measure>" for bar in bars)
    return f"{doctype}<score-partwise><part>{measures}</part></score-partwise>".encode()


def _midi(*tracks: bytes) -> bytes:
    header = struct.pack(">4sIHHH", b"MThd", 6, 1, len(tracks), 480)
    return header + b"".join(b"MTrk" + struct.pack(">I", len(track)) + track for track in tracks)


def _past_limits() -> Iterator[tuple[str, bytes]]:
    header, note = b"onset,offset,pitch\n", b"\0\x90\x3c\x40\x10\x3c\0"
    yield "rows.csv", header + b"0,1,60\n" * 1_000_000
    yield "lines.csv", header + b"\n" * 30_000_000
    yield "cells.csv", header + b"," * 30_000_000
    yield "bytes.csv", header + b" " * limits.MAX_TEXT_BYTES
    yield "hours.csv", header + b"".join(b"%d,%d.5,60\n" % (i, i) for i in range(limits.MAX_NOTES))
    yield "notes.mid", _midi(note * 500_000)
    yield "parts.mid", _midi(*[note] * 60_000)
    yield "beats.mid", _midi(note + b"\xff\xff\xff\x7f" + note[1:])
    entities = "".join(f'<!ENTITY e{level} "{f"&e{level - 1};" * 10}">' for level in range(1, 10))
    yield "entities.xml", _score("&e9;", doctype=f'<!DOCTYPE score-partwise [<!ENTITY e0 "x">{entities}]>')
    yield "depth.xml", _score("<a>" * 100_000 + "</a>" * 100_000)
    yield "tags.xml", _score("<a/>" * 7_000_000)
    yield "bars.xml", _score(*[_NOTE] * (limits.MAX_BARS + 1))
    yield "repeats.xml", _score(_NOTE + _REPEAT.format(10**9))
    yield "nested-repeats.xml", _score(*[_START + _NOTE] * 8, *[_NOTE + _REPEAT.format(60)] * 8)
    yield "repeated-notes.xml", _score(_NOTE * 10_000 + _REPEAT.format(60))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("score.xml", _score(" " * 3 * limits.MAX_XML_BYTES))
    yield "unpacked.mxl", packed.getvalue()


def main(data: Path) -> None:
    for pattern, read in (("score.mid", read_parts), ("*.csv", read_notes)):
        paths, started = sorted((data / "takes").rglob(pattern)), time.process_time()
        for path in paths:
            read(path)
        print(f"{len(paths)} of {pattern}: {1000 * (time.process_time() - started) / len(paths):.2f} ms each")
    with tempfile.TemporaryDirectory() as folder:
        for name, content in _past_limits():
            path = Path(folder, name)
            path.write_bytes(content)
            before = sum(os.times()[2:4])
            result = subprocess.run([sys.executable, "-c", _READ, path], capture_output=True, check=True)
            print(f"{name:20}{sum(os.times()[2:4]) - before:4.1f} s {result.stdout.decode()}", end="")
            path.unlink()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
