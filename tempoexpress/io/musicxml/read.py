"""A MusicXML file as voices and time signatures, in playing order and in quarter notes from its start."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tempoexpress.io.bars import Signature, bar_signatures, check_length, snap
from tempoexpress.io.lines import Voice, check_count, check_parts, top_line
from tempoexpress.io.musicxml.document import read_document
from tempoexpress.io.musicxml.measures import Measure, Note, read_measures
from tempoexpress.io.musicxml.repeats import Span, check_bars, playing_order
from tempoexpress.model import Floats

_ROUNDING_QUARTERS = 0.012  # of tuplets, where the file's divisions cannot hold them
_LEAST_VOICE_SHARE = 0.1


def read_voices(path: Path) -> tuple[list[Voice], list[Signature]]:
    """First the top staff of each part, so that numbers are those of the score; then the other lines."""
    root = read_document(path)
    elements = root.findall("part")
    check_parts(len(elements))
    check_bars(max((len(element) for element in elements), default=0))
    parts = [read_measures(element) for element in elements]
    bars: dict[int, list[Measure]] = defaultdict(list)
    for measures in parts:
        for index, measure in enumerate(measures):
            bars[index].append(measure)
    order = playing_order(list(bars.values()))
    counts = [sum(len(measure.notes) for measure in bar) for bar in bars.values()]
    check_count(sum(counts[span.bar] for span in order))
    if not order:
        return [], []
    whole = [_quarters(bar) for bar in bars.values()]
    lengths = np.array([min(span.end_quarters, whole[span.bar]) - span.start_quarters for span in order])
    check_length(lengths.sum() / 16)  # in the longest of beats; `make_score` is exact
    starts = np.cumsum(lengths) - lengths
    signatures = bar_signatures(
        [Signature(start, *bars[span.bar][0].signature) for start, span in zip(starts, order, strict=True)],
        lengths,
        pickup=len(bars) > 1 or bars[0][0].implicit,
    )
    names = {part.get("id"): part.findtext("part-name", "") for part in root.iterfind("part-list/score-part")}
    tops, others = [], []
    for number, (element, measures) in enumerate(zip(elements, parts, strict=True), 1):
        name = names.get(element.get("id"), "").strip() or f"part {number}"
        top, *rest = _lines(name, _played(measures, order, starts.tolist()))
        tops.append(top)
        others += rest
    check_parts(len(tops) + len(others))
    return tops + others, signatures


def _quarters(bar: list[Measure]) -> float:
    nominal = Signature(0, *bar[0].signature).bar_quarters
    filled = max(measure.quarters for measure in bar)
    return nominal if not filled or abs(filled - nominal) < 4 * _ROUNDING_QUARTERS else filled


def _played(measures: list[Measure], order: list[Span], starts: list[float]) -> list[Note]:
    """A part's notes through its repeats, with ties joined."""
    notes: list[Note] = []
    tied: dict[float, dict[tuple[str, str], int]] = defaultdict(dict)  # by pitch, then staff and voice
    for before, span, start in zip([-1, *(span.bar for span in order)], order, starts, strict=False):
        for note in _span_notes(measures[span.bar], span) if span.bar < len(measures) else []:
            onset, offset = start + note.onset_quarters, start + note.offset_quarters
            line, waiting = (note.staff, note.voice), tied[note.pitch]
            # A tie needs its end marked if it changes voice, crosses a jump or is only drawn.
            stops, jumped = "stop" in note.ties, span.bar != before + 1 and not note.onset_quarters
            origin = line if line in waiting or not stops else next(reversed(waiting), line)
            place = waiting.pop(origin, None)
            meets = place is not None and abs(notes[place].offset_quarters - onset) < 4 * _ROUNDING_QUARTERS
            if place is not None and meets and (stops or not (jumped or "drawn" in notes[place].ties)):
                notes[place] = notes[place]._replace(offset_quarters=offset, ties=note.ties)
            else:
                place = len(notes)
                notes.append(note._replace(onset_quarters=onset, offset_quarters=offset))
            if "start" in note.ties:
                waiting[line] = place
    return notes


def _span_notes(measure: Measure, span: Span) -> Iterator[Note]:
    """The notes that begin in a span and are played this time through, counted from the span's start."""
    start, end = span.start_quarters, span.end_quarters
    for note in sorted(measure.notes):
        if start - 1e-5 < note.onset_quarters < end - 1e-5 and (not note.times or span.visit in note.times):
            offset = min(note.offset_quarters, end)
            if span.final_quarters and offset > min(end, measure.quarters) - 1e-5:
                offset = note.onset_quarters + span.final_quarters
            yield note._replace(
                onset_quarters=max(note.onset_quarters - start, 0), offset_quarters=offset - start
            )


def _lines(name: str, notes: list[Note]) -> Iterator[Voice]:
    """Each staff with its voices together, and apart each voice that another one covers or interrupts."""
    staves: dict[str, list[Note]] = defaultdict(list)
    homes = _home_staves(notes)
    for note in notes:
        staves[homes.get(note.voice, note.staff)].append(note)
    if not staves:
        yield _voice(name, [])
    for place, staff in enumerate(sorted(staves)):
        title = f"{name}, staff {staff}" if place else name
        yield (whole := _voice(title, staves[staff]))
        line = top_line(whole.onset_quarters, whole.offset_quarters, whole.pitch, chord=0, legato=0)
        on_top = {staves[staff][index].voice for index in line}
        sizes = Counter(note.voice for note in staves[staff] if note.voice)
        for voice in sorted(sizes):
            if on_top != {voice} and sizes[voice] >= _LEAST_VOICE_SHARE * sizes.total():
                own = [note for note in staves[staff] if note.voice == voice]
                yield _voice(f"{title}, voice {voice}", own, inner=True)


def _home_staves(notes: list[Note]) -> dict[str, str]:
    """The staff of each voice that only visits the others. Some programs number the voices anew on each."""
    uses = Counter((note.voice, note.staff) for note in notes)
    homes = {voice: staff for (voice, staff), _ in reversed(uses.most_common())}
    at_home = {(note.voice, note.onset_quarters) for note in notes if note.staff == homes[note.voice]}
    away = [(note.voice, note.onset_quarters) for note in notes if note.staff != homes[note.voice]]
    visits, clashes = Counter(v for v, _ in away), Counter(v for v, onset in away if (v, onset) in at_home)
    return {voice: staff for voice, staff in homes.items() if voice and clashes[voice] <= visits[voice] / 4}


def _voice(name: str, notes: list[Note], inner: bool = False) -> Voice:
    onset, offset, pitch = np.array([note[:3] for note in notes], float).reshape(-1, 3).T
    onset, offset = (_unrounded(times) for times in (onset, offset))
    return Voice(name, onset, offset, pitch, sum(note.sung for note in notes) > len(notes) / 4, inner)


def _unrounded(quarters: Floats) -> Floats:
    exact, is_exact = snap(quarters, 1e-6, (64, 48, 40, 28, 18))
    return np.where(is_exact, exact, snap(quarters, _ROUNDING_QUARTERS, (4, 6))[0])
