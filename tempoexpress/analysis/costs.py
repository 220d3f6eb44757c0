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

from tempoexpress.analysis.pitch import wrongness
from tempoexpress.config.analysis import FollowingConfig
from tempoexpress.edit_distance import Operation, padded, solve, window_sums
from tempoexpress.model import Event, Floats, Kind

_FAR_STEPS = 3.0  # larger differences say no more, or a fermata would outweigh the pitches
_FAR_SEMITONES = 6.0
_STACCATO = 0.75  # so much of a note may be silent
_NEVER = 1e3  # the engine takes no infinity for added notes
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
    """Every kind of event, priced for a batch of windows."""
    w = config.annotation
    pitch, onset, length = np.moveaxis(written, -1, 0)
    played_pitch, played_onset, played_length, sounding, seconds, share, rise = np.moveaxis(played, -1, 0)

    def apart(first: Floats, second: Floats) -> Floats:
        return np.minimum(np.abs(first[:, :, None] - second[:, None]), _FAR_STEPS)

    wrong = w.pitch * wrongness(pitch[:, :, None] - played_pitch[:, None], config.alignment)
    late = w.onset * apart(onset, played_onset)
    # Any step is nearly as good as a rising semitone; a note at the next one's pitch is rather its fragment.
    astray = np.minimum(abs(rise - 1), np.clip(abs(rise) - 1, 1, _FAR_SEMITONES))
    astray[abs(rise) < 0.5] = _FAR_SEMITONES
    ornament = w.ornamentation * seconds + w.ornamentation_share * share + w.ornamentation_pitch * astray
    ornament += _NEVER * (seconds > config.alignment.ornament_seconds)
    inserted = w.insertion * np.minimum(sounding, _FAR_STEPS) + w.insertion_base
    deleted = w.deletion * np.minimum(length, _FAR_STEPS) + w.deletion_base
    found = [
        Operation(Kind.TRANSFORMATION, 1, 1, wrong + late + w.duration * apart(length, played_length)),
        Operation(Kind.DELETION, 1, 0, deleted[:, :, None]),
        Operation(Kind.INSERTION, 0, 1, inserted[:, None]),
    ]
    for n in range(1, config.alignment.longest_group + 1):
        cost = window_sums(ornament, n)[:, None] + w.ornamentation_base
        found.append(Operation(Kind.ORNAMENTATION, 0, n, cost))
    for n in range(2, config.alignment.longest_group + 1):
        lengths = w.duration * apart(length, window_sums(played_length, n))
        cost = window_sums(wrong, n) + lengths + late[:, :, : lengths.shape[2]]
        # A last fragment that is much the shortest belongs to the next note, as its grace note.
        scrap = np.maximum(1 - n * seconds[:, n - 1 :] / (window_sums(seconds, n) + 1e-9), 0)
        cost = (
            w.fragmentation * cost + w.fragmentation_scrap * scrap[:, None] + w.fragmentation_base * (n - 1)
        )
        found.append(Operation(Kind.FRAGMENTATION, 1, n, cost))

        lengths = w.duration * apart(window_sums(length, n), played_length)
        cost = window_sums(wrong.swapaxes(1, 2), n).swapaxes(1, 2) + lengths + late[:, : lengths.shape[1]]
        # Where the played note has stopped before the last written one, that one was left out.
        unplayed = window_sums(length, n)[:, :, None] - sounding[:, None]
        silent = np.clip((unplayed / (length[:, n - 1 :, None] + 1e-9) - _STACCATO) / (1 - _STACCATO), 0, 1)
        cost = w.consolidation * cost + w.consolidation_silence * silent + w.consolidation_base * (n - 1)
        found.append(Operation(Kind.CONSOLIDATION, n, 1, cost))
    return found
