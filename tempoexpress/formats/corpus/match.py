"""Match files, up to version 1.0: a piano performance aligned with its score.

The melody is the likeliest voice, with its grace notes and trills. Inserted notes belong to no voice and
are left out. The file counts time in the unit of the time signature, from the first full bar.
"""

import re

import numpy as np

from tempoexpress.formats.bars import TOLERANCE_QUARTERS, Signature, make_score, snap
from tempoexpress.formats.cells import number
from tempoexpress.formats.corpus.match_lines import MELODY, MatchFile, parse_match
from tempoexpress.formats.corpus.take import CorpusTake
from tempoexpress.formats.lines import Voice, check_parts, played_line, top_line
from tempoexpress.formats.melody import choose_voices
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Floats, Performance

_ROUNDING_QUARTERS = 6e-3  # old files give beats to two decimals


def is_match(head: str) -> bool:
    return bool(re.search(r"^(info\(matchFileVersion|snote\()", head, re.MULTILINE))


def read_match(text: str, name: str) -> CorpusTake:
    file = parse_match(text)
    check_parts(len(file.voices))
    labels = [MELODY] if MELODY in file.voices else file.voices
    _, voice = choose_voices([_voice(file, label) for label in labels], None)[0]
    written, onset, offset = file.voices[voice.name], voice.onset_quarters, voice.offset_quarters
    main = np.flatnonzero(offset > onset)
    main = main[top_line(onset[main], offset[main], voice.pitch[main], chord=0, legato=TOLERANCE_QUARTERS)]
    played = [(*note, index) for index, place in enumerate(main) if (note := written[place].played)]
    played += [(*note, -1) for place in main for note in file.ornaments.pop(written[place].name, ())]
    played += [(*note.played, -1) for note in written if note.played and note.offset == note.onset]
    if not played or not len(main):
        raise TempoExpressError("holds no played melody notes. Choose a match file with a performance.")
    ticks_on, ticks_off, pitch, velocity, score_note = np.array(played).T
    tick = _tick_seconds(file)
    notes, kept = played_line(Performance.of(ticks_on * tick, ticks_off * tick, pitch, velocity.clip(1, 127)))
    score = make_score(onset[main], offset[main], voice.pitch[main], _signatures(file, onset[main[0]]))
    return CorpusTake(file.info.get("piece") or name, name, score, notes, None, score_note[kept].astype(int))


def _voice(file: MatchFile, label: str) -> Voice:
    onset, offset, pitch = np.array([note[:3] for note in file.voices[label]], float).T
    return Voice(label, _quarters(file, onset), _quarters(file, offset), pitch)


def _tick_seconds(file: MatchFile) -> float:
    try:
        rate, units = number(file.info["midiClockRate"]), number(file.info["midiClockUnits"])
    except (KeyError, ValueError):
        rate = units = 0
    if min(rate, units) <= 0:
        raise TempoExpressError(
            "lacks its midiClockUnits or midiClockRate, so its times are unknown. Add them."
        )
    return rate / units / 1e6


def _quarters(file: MatchFile, times: Floats) -> Floats:
    starts = np.array(list(file.signatures))
    units = np.array([4 / lower for _, lower in file.signatures.values()])
    at_starts = starts[0] * units[0] + np.append(0, np.cumsum(np.diff(starts) * units[:-1]))
    index = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
    quarters = at_starts[index] + (times - starts[index]) * units[index]
    return snap(quarters, _ROUNDING_QUARTERS, (8, 12))[0]


def _signatures(file: MatchFile, first_quarters: float) -> list[Signature]:
    starts = _quarters(file, np.array(list(file.signatures))).tolist()
    first, *rest = (Signature(at, *sign) for at, sign in zip(starts, file.signatures.values(), strict=True))
    bars_before = float(np.floor(min(first_quarters, 0) / first.bar_quarters))
    return [first._replace(start_quarters=bars_before * first.bar_quarters), *rest]
