"""Tempo maps in, from MIDI or a table, and time maps out, as CSV or for Rubber Band.

Times are seconds. Tempos are beats a minute, where the beat is the metre's: a dotted quarter in 6/8.
"""

import re
from bisect import bisect
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io import cells
from tempoexpress.io.bars import check_signature, prevailing_beat
from tempoexpress.io.columns import heading
from tempoexpress.io.files import read_bytes, replacing
from tempoexpress.io.kinds import kind_of
from tempoexpress.io.midi.events import Meta, meta_kind, parse
from tempoexpress.io.midi.grid import read_grid, ticks_per_quarter
from tempoexpress.io.table import Row, table_rows, write_table
from tempoexpress.io.text import quoted, read_text
from tempoexpress.limits import MAX_BPM, MAX_MIDI_BYTES, MAX_SECONDS, MIN_BPM
from tempoexpress.model import Floats, TimeMap

_FORM = "Give a MIDI file, or a table with the header time,bpm and times in seconds."
_COMMENT = re.compile(
    r'^[ \t"]*(?:#(?![A-Z]+[!?/])|//|%|```|\\).*', re.MULTILINE
)  # the backslash is Audacity's
_TIME_NAMES = ("time", "timestamp", "start", "onset", "position", "change", "t")
_TEMPO_NAME = re.compile(r"\b(bpm|tempo)\b")
_BPM = re.compile(r"\s*bpm$", re.IGNORECASE)
_DECIMALS = 6
_LEAST_GAP_SECONDS = 0.04  # with anchors 12 ms apart, Rubber Band's R3 engine strayed by 150 ms


def read_tempo_map(path: Path) -> tuple[Floats, Floats]:
    """The seconds at which a song's tempo changes, from 0 and rising, and its BPM from each of them on."""
    with about(path):
        kind = kind_of(path)
        if kind not in ("midi", "notes"):
            raise TempoExpressError(f"is not a tempo map. {_FORM}")
        seconds, bpm = _midi_tempos(path) if kind == "midi" else _table_tempos(read_text(path))
        if (outside := (bpm < MIN_BPM) | (bpm > MAX_BPM)).any():
            raise TempoExpressError(
                f"has a tempo of {bpm[outside][0]:g} BPM at {seconds[outside][0]:g} s. "
                f"Keep to {MIN_BPM:g} to {MAX_BPM:g} BPM."
            )
    changes = np.diff(bpm, prepend=0) != 0
    return np.r_[0, seconds[changes][1:]], bpm[changes]


def _midi_tempos(path: Path) -> tuple[Floats, Floats]:
    file = parse(read_bytes(path, MAX_MIDI_BYTES))
    events = file.merged()
    if file.division < 0 or not any(meta_kind(message) == Meta.TEMPO for _, message in events):
        raise TempoExpressError("holds no tempo. Export it again with its tempo map.")
    grid = read_grid(file)
    for signature in grid.signatures:
        check_signature(signature.numerator, signature.denominator)
    beat = prevailing_beat(grid.signatures, events[-1][0] / ticks_per_quarter(file) + 1)
    return grid.seconds[:-1], (60 * np.diff(grid.quarters) / np.diff(grid.seconds) / beat).round(_DECIMALS)


def _table_tempos(text: str) -> tuple[Floats, Floats]:
    rows = [Row(line, [cell.strip() for cell in row]) for line, row in table_rows(_COMMENT.sub("", text))]
    first = next((k for k, row in enumerate(rows) if _is_entry(row)), len(rows))
    headers = [
        row for row in rows[:first] if sum(map(bool, row.cells)) > 1 and _tempo_column(row) is not None
    ]
    header = headers[-1] if headers else None
    body = [
        row
        for row in rows[rows.index(header) + 1 if header else first :]
        if not header or row.cells != header.cells
    ]
    if not body:
        raise TempoExpressError(f"holds no times and tempos. {_FORM}")
    time, tempo, unit = _named_columns(header) if header else _unnamed_columns(rows[:first], body)
    for row in body:
        if header and any(map(cells.is_time, row.cells[len(header.cells) :])):
            raise TempoExpressError(
                f"line {row.line} has more numbers than the header has columns. Write decimals with a point."
            )
    times = [_cell(row, time) for row in body]
    seconds = _column(body, time, cells.milliseconds(times) if unit == "ms" else cells.seconds, "a time")
    bpm = _column(body, tempo, _bpm, "a tempo")
    if (wrong := (np.diff(seconds, prepend=0) < 0) | (seconds > MAX_SECONDS)).any():
        row = body[wrong.argmax()]
        raise TempoExpressError(
            f"line {row.line} has the time {quoted(_cell(row, time))}. "
            f"Times are seconds that rise from 0, up to {MAX_SECONDS / 3600:g} hours."
        )
    last = np.diff(seconds, append=np.inf) > 0  # of two tempos at one time, the later holds
    return seconds[last], bpm[last]


def _is_entry(row: Row) -> bool:
    return sum(cells.is_time(_BPM.sub("", cell)) for cell in row.cells) > 1


def _tempo_column(header: Row) -> int | None:
    """Sonic Visualiser calls the column of a tempo layer `value`."""
    names = [heading(cell)[0] or "" for cell in header.cells]
    return next((k for k, name in enumerate(names) if _TEMPO_NAME.search(name) or name == "value"), None)


def _named_columns(header: Row) -> tuple[int, int, str]:
    """The column of the times, that of the tempos, and the times' unit."""
    tempo = _tempo_column(header) or 0
    for column, (name, unit) in enumerate(map(heading, header.cells)):
        if column != tempo and (name in _TIME_NAMES or unit in ("s", "ms")):
            return column, tempo, unit
    raise TempoExpressError(
        f"has no column of times in its header, {quoted(', '.join(header.cells))}. {_FORM}"
    )


def _unnamed_columns(titles: list[Row], body: list[Row]) -> tuple[int, int, str]:
    """A time and a tempo, or Audacity's start, end and label."""
    numbers = [k for k, cell in enumerate(body[0].cells) if cells.is_time(_BPM.sub("", cell))]
    headed = bool(titles) and sum(map(bool, titles[-1].cells)) == len(numbers)
    labels = len(numbers) == 3 and all(
        _cell(row, 0) == _cell(row, 1) or _BPM.search(_cell(row, 2)) for row in body
    )
    if headed or not (len(numbers) == 2 or labels):
        raise TempoExpressError(f"it is not clear which columns hold the times and the tempos. {_FORM}")
    for row in body:
        if not labels and sum(map(cells.is_time, row.cells)) > 2:
            raise TempoExpressError(f"line {row.line} has more than a time and a tempo. {_FORM}")
    return numbers[0], numbers[-1], "s"


def _cell(row: Row, column: int) -> str:
    return "".join(row.cells[column : column + 1])


def _bpm(cell: str) -> float:
    return cells.number(_BPM.sub("", cell))


def _column(rows: list[Row], column: int, read: Callable[[str], float], wanted: str) -> Floats:
    values = []
    for row in rows:
        try:
            values.append(read(cell := _cell(row, column)))
        except ValueError as error:
            mend = error.MEND if isinstance(error, cells.AmbiguousNumberError) else _FORM
            raise TempoExpressError(
                f"line {row.line} has {quoted(cell)} where {wanted} should be. {mend}"
            ) from None
    return np.array(values)


def write_time_map(path: Path, time_map: TimeMap, rate: int) -> None:
    """Write a map's anchors: as seconds in a .csv file, or as frames at `rate` Hz in a .txt file.

    The .txt form is for `rubberband --timemap`. Its last anchor must be the source's end.
    """
    anchors = np.c_[time_map.source_seconds, time_map.output_seconds]
    if path.suffix.lower() == ".csv":
        write_table(path, ["source_seconds", "output_seconds"], anchors.round(_DECIMALS).tolist())
        return
    frames = np.rint(anchors[_spaced_anchors(time_map)] * rate).astype(int)
    with replacing(path) as draft:
        draft.write_text("".join(f"{source} {output}\n" for source, output in frames.tolist()), "ascii")


def _spaced_anchors(time_map: TimeMap) -> list[int]:
    """The anchors to give Rubber Band, which misplaces the sound after one at 0 and after crowded ones.

    Of those too near each other, the one where the speed changes most stays: an onset, not a ramp's step.
    """
    source, output = time_map.source_seconds.tolist(), time_map.output_seconds.tolist()
    bends = np.abs(np.diff(np.log(time_map.speeds)))
    kept = [0, len(source) - 1]
    for index in (1 + np.argsort(-bends, kind="stable")).tolist():
        place = bisect(kept, index)
        gaps = (
            abs(times[index] - times[other])
            for times in (source, output)
            for other in kept[place - 1 : place + 1]
        )
        if min(gaps) >= _LEAST_GAP_SECONDS:
            kept.insert(place, index)
    return kept[1:]
