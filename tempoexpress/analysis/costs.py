"""The cost model of annotation (thesis 4.3.1, equations 4.6 to 4.11), solved for many windows at once.

Times are in steps, the score's median time from one note to the next, so that one set of weights suits
any note values; an ornament is short both in seconds and beside its neighbours. A note's length runs to
the next onset, which keeps articulation out of the comparison.

Unlike in the thesis, a transformation is the unit (its alpha is 1 and its beta 0), all wrong pitches cost
the same, and ornaments are cheapest when they rise by semitones into the main note, as the text of 4.9 says
and its formula does not.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tempoexpress.analysis.pitch import pitch_error
from tempoexpress.config.analysis import FollowingConfig
from tempoexpress.edit_distance import Operation, padded, solve, window_sums
from tempoexpress.model import Event, Floats, Kind

_MAX_STEPS = 3.0  # larger differences say no more, or a fermata would outweigh the pitches
_MAX_SEMITONES = 6.0
_STACCATO = 0.75  # so much of a note may be silent
_FORBIDDEN = 1e3  # the engine takes no infinity for added notes
_BATCH_CELLS = 200_000


@dataclass(frozen=True, eq=False)
class Window:
    """A stretch of score and take to be aligned from corner to corner.

    `written` has a row a note: pitch, onset, length. `played` has those, then the sounding length in
    steps, the length in seconds, that over the longest note near it, and the semitones up to the next.
    """

    score: range
    performance: range
    written: Floats
    played: Floats


def align(windows: Sequence[Window], config: FollowingConfig) -> list[list[Event]]:
    """The cheapest events for each window, with the indices of the whole score and take."""
    by_size = defaultdict(list)
    for number, window in enumerate(windows):
        by_size[max(len(window.score), len(window.performance), 15).bit_length()].append(number)
    events: list[list[Event]] = [[] for _ in windows]
    for bits, numbers in by_size.items():
        size = _BATCH_CELLS // 4**bits + 1
        for batch in (numbers[k : k + size] for k in range(0, len(numbers), size)):
            written, rows = padded([windows[n].written for n in batch])
            played, columns = padded([windows[n].played for n in batch])
            table = solve(rows.max(), columns.max(), operations(written, played, config), batch=len(batch))
            for pair, n in enumerate(batch):
                score, performance = windows[n].score, windows[n].performance
                events[n] = [
                    Event(Kind(name), score[i.start : i.stop], performance[j.start : j.stop])
                    for name, i, j in table.path(pair, rows[pair], columns[pair])
                ]
    return events


def operations(written: Floats, played: Floats, config: FollowingConfig) -> list[Operation]:
    """The edit operation for each kind of event, priced for a padded batch of windows.

    `written` is shaped (windows, score notes, 3) and `played` (windows, played notes, 7), as in `Window`.
    """
    w, longest = config.annotation, config.alignment.longest_group
    pitch, onset, length = np.moveaxis(written, -1, 0)
    played_pitch, played_onset, played_length, sounding, seconds, share, rise = np.moveaxis(played, -1, 0)
    wrong = w.pitch * pitch_error(pitch[:, :, None] - played_pitch[:, None], config.alignment)
    late = w.onset * _differences(onset, played_onset)
    inserted = w.insertion * np.minimum(sounding, _MAX_STEPS) + w.insertion_base
    deleted = w.deletion * np.minimum(length, _MAX_STEPS) + w.deletion_base
    ornament = _ornament_note_costs(seconds, share, rise, config)

    def ornamentation(n: int) -> Operation:
        return Operation(Kind.ORNAMENTATION, 0, n, window_sums(ornament, n)[:, None] + w.ornamentation_base)

    def fragmentation(n: int) -> Operation:
        lengths = w.duration * _differences(length, window_sums(played_length, n))
        cost = w.fragmentation * (window_sums(wrong, n) + lengths + late[:, :, : lengths.shape[2]])
        # A last fragment that is much the shortest belongs to the next note, as its grace note.
        shortfall = np.maximum(1 - n * seconds[:, n - 1 :] / (window_sums(seconds, n) + 1e-9), 0)
        cost = cost + w.fragmentation_scrap * shortfall[:, None] + w.fragmentation_base * (n - 1)
        return Operation(Kind.FRAGMENTATION, 1, n, cost)

    def consolidation(n: int) -> Operation:
        lengths = w.duration * _differences(window_sums(length, n), played_length)
        cost = window_sums(wrong.swapaxes(1, 2), n).swapaxes(1, 2) + lengths + late[:, : lengths.shape[1]]
        # Where the played note has stopped before the last written one, that one was left out.
        unplayed = window_sums(length, n)[:, :, None] - sounding[:, None]
        silent = np.clip((unplayed / (length[:, n - 1 :, None] + 1e-9) - _STACCATO) / (1 - _STACCATO), 0, 1)
        cost = w.consolidation * cost + w.consolidation_silence * silent + w.consolidation_base * (n - 1)
        return Operation(Kind.CONSOLIDATION, n, 1, cost)

    return [
        Operation(Kind.TRANSFORMATION, 1, 1, wrong + late + w.duration * _differences(length, played_length)),
        Operation(Kind.DELETION, 1, 0, deleted[:, :, None]),
        Operation(Kind.INSERTION, 0, 1, inserted[:, None]),
        *map(ornamentation, range(1, longest + 1)),
        *(grouped(n) for n in range(2, longest + 1) for grouped in (fragmentation, consolidation)),
    ]


def _differences(written: Floats, played: Floats) -> Floats:
    """Capped absolute differences in steps, shaped (windows, score notes, played notes)."""
    return np.minimum(np.abs(written[:, :, None] - played[:, None]), _MAX_STEPS)


def _ornament_note_costs(seconds: Floats, share: Floats, rise: Floats, config: FollowingConfig) -> Floats:
    """The cost of each played note as part of an ornament; the arguments are columns of `Window.played`."""
    w = config.annotation
    # Any step is nearly as good as a rising semitone; a note at the next one's pitch is rather its fragment.
    off_line = np.minimum(abs(rise - 1), np.clip(abs(rise) - 1, 1, _MAX_SEMITONES))
    off_line[abs(rise) < 0.5] = _MAX_SEMITONES
    cost = w.ornamentation * seconds + w.ornamentation_share * share + w.ornamentation_pitch * off_line
    return cost + _FORBIDDEN * (seconds > config.alignment.ornament_seconds)
