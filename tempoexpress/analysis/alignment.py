"""Align played notes with a score without knowing the tempo.

An edit distance on pitch and on the ratios of neighbouring inter-onset intervals. The take is aligned a block
at a time against the parts of the score that can matter, so time and memory grow linearly.
"""

from dataclasses import dataclass

import numpy as np

from tempoexpress.analysis.pitch import pitch_error, pitch_ngrams, tuning_drift
from tempoexpress.config.analysis import AlignmentConfig
from tempoexpress.edit_distance import Operation, solve
from tempoexpress.errors import progress
from tempoexpress.model import Floats, Ints, Performance, Score

_BLOCK = 256  # played notes aligned at once
_LOOKAHEAD = 64  # the last of them only advise, and are aligned again with the next block
_REACH = 2 * _BLOCK  # score notes in view
_DRIFT_ROUNDS = 4  # each follows a drifting pitch further
_DRIFT_SHARE = 0.03  # of the cost, that a round must promise to save
_QUIET_NOTES = 2000  # so many take too little time for a progress bar
_NGRAM_NOTES = 5  # notes that identify a far place in the score


@dataclass(frozen=True, eq=False)
class AlignmentPath:
    """Each played note's score note (-1 for none), its edit cost, and the cost of inserting it instead.

    All fields are shaped (played notes,). Deletions and jumps are charged to the next played note.
    `shift_semitones` is how far above the score the player is at each note.
    """

    score_note: Ints
    cost: Floats
    added_cost: Floats
    shift_semitones: Floats

    @property
    def agreement(self) -> float:
        """1 for the score exactly as written, 0 for a take that the score does not help to explain."""
        return float(1 - self.cost.sum() / self.added_cost.sum())


def align_to_score(
    score: Score, notes: Performance, shift_semitones: float, config: AlignmentConfig, *, free: bool
) -> AlignmentPath:
    """Align a take that sounds about `shift_semitones` above the score, also if its tuning drifts.

    A `free` take may start and end anywhere and jump about; any other runs from end to end.
    """
    path = _best_path(score, notes, np.full(len(notes), shift_semitones), config, free)
    for _ in range(_DRIFT_ROUNDS):
        error = np.where(path.score_note >= 0, notes.pitch - score.pitch[path.score_note], np.nan)
        shift = tuning_drift(path.shift_semitones, error, config.drift_notes)
        gain = np.nansum(
            pitch_error(error - path.shift_semitones, config) - pitch_error(error - shift, config)
        )
        if gain <= _DRIFT_SHARE * path.cost.sum():
            break
        retuned = _best_path(score, notes, shift, config, free)
        if retuned.agreement <= path.agreement:
            break
        path = retuned
    return path


def _best_path(
    score: Score, notes: Performance, shift_semitones: Floats, config: AlignmentConfig, free: bool
) -> AlignmentPath:
    """The cheapest path, given how far above the score each played note is."""
    pitch, added = (notes.pitch - shift_semitones).astype(np.float32), _added_costs(notes, config)
    written_pitch = score.pitch.astype(np.float32)
    played_ratio, written_ratio = _log_ratios(notes.onset_seconds), _log_ratios(score.onset_beats)
    left_out = np.where(np.diff(score.pitch, prepend=-1) == 0, config.repeated_note, 1.0)

    def pair_costs(played: Ints, written: Ints) -> Floats:
        rhythm = np.fmax(np.minimum(np.abs(played_ratio[played] - written_ratio[written]), 2), 0)
        wrong = pitch_error(pitch[played] - written_pitch[written], config)
        return config.wrong_pitch * wrong + config.rhythm * rhythm

    path = AlignmentPath(np.full(len(notes), -1), np.zeros(len(notes)), added, shift_semitones)
    if len(score) == len(notes) and (np.abs(pitch - score.pitch) < 0.5).all():
        every = np.arange(len(notes))
        return AlignmentPath(every, pair_costs(every, every), added, shift_semitones)

    index = _NgramIndex(score.pitch) if free else None
    done = position = 0
    while done < len(notes):
        block = np.arange(done, min(done + _BLOCK, len(notes)))
        last = block[-1] == len(notes) - 1
        view: Ints = np.arange(position, min(position + _REACH, len(score)))
        if index:
            view = index.widen(view, pitch[block])
        operations = [
            Operation("pair", 1, 1, pair_costs(block[:, None], view)),
            Operation("added", 1, 0, added[block, None]),
            Operation("left out", 0, 1, left_out[view]),
        ]
        table = solve(
            len(block),
            len(view),
            operations,
            start="any column" if free and not done else "corner",
            jump=config.jump if free else None,
        )
        to_the_end = last and not free and position + len(view) == len(score)
        steps = table.path(columns=-1 if to_the_end else int(table.cost[0, -1].argmin()))
        kept, paid = len(block) if last else _BLOCK - _LOOKAHEAD, 0.0
        for _, source, target in steps:
            if source and source.start < kept:
                total = table.cost[0, source.stop, target.stop]
                path.cost[done + source.start], paid = total - paid, total
                if target:
                    path.score_note[done + source.start] = view[target.start]
                    position = view[target.start] + 1
        done += kept
        if done > _QUIET_NOTES:
            progress("Following the score", done / len(notes))
    return path


class _NgramIndex:
    """Where in the score each n-gram of pitches occurs."""

    def __init__(self, pitch: Ints) -> None:
        codes = pitch_ngrams(pitch, _NGRAM_NOTES)
        self.count = len(pitch)
        self.starts = np.argsort(codes, kind="stable")
        self.codes = codes[self.starts]

    def widen(self, view: Ints, played: Floats) -> Ints:
        """`view`, followed by the other stretches of the score that `played` may come from."""
        others = np.arange(self.count)
        if self.count > 2 * _REACH:
            played_codes = pitch_ngrams(played, _NGRAM_NOTES)
            first, stop = (np.searchsorted(self.codes, played_codes, side) for side in ("left", "right"))
            votes = np.zeros(self.count // _LOOKAHEAD + 1)
            for copy in range(4):
                held = stop - first > copy
                np.add.at(votes, self.starts[first[held] + copy] // _LOOKAHEAD, 1 / (stop - first)[held])
            votes = np.convolve(votes, [0.5, 1, 0.5], "same")
            best = np.argsort(-votes, kind="stable")[: _REACH // _LOOKAHEAD]
            others = (np.sort(best)[:, None] * _LOOKAHEAD + np.arange(_LOOKAHEAD)).ravel()
        return np.concatenate([view, others[(others < self.count) & ~np.isin(others, view)]])


def _log_ratios(onsets: Floats) -> Floats:
    """Octaves by which each note is longer than the one before; NaN for the first and the last."""
    ratios = np.full(len(onsets), np.nan, np.float32)
    ratios[1:-1] = np.diff(np.log2(np.maximum(np.diff(onsets), 1e-3)))
    return ratios


def _added_costs(notes: Performance, config: AlignmentConfig) -> Floats:
    """Short notes and repetitions are the likeliest to be ornaments, fragments or mishearings."""
    seconds = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    short = min(config.short_note_seconds, float(np.median(seconds)))
    repeated = np.abs(np.diff(notes.pitch, prepend=-1)) < 0.5
    return np.minimum(np.clip(seconds / short, 0.5, 1), np.where(repeated, config.repeated_note, 1))
