"""What retrieval knows of each score note: melody, rhythm, I-R structure and how its phrase is played.

Each feature is cut into a few bins, so that kernel regression runs on a small grid. Intervals are in
semitones and lengths in beats. A note's neighbours count across the end of a phrase.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tempoexpress.analysis.context import context
from tempoexpress.config.features import Feature
from tempoexpress.model import WRITTEN, Bools, Floats, Ints, Phrase, Rows, joined

_SIGN, _FLAG = (-0.01, 0.01), (0.5,)
_SIZES = (0.5, 1.5, 2.5, 3.5, 4.5, 6.5)
_STEPS = (-4.5, -3.5, -2.5, -1.5, -0.5, 0.5, 1.5, 2.5, 3.5, 4.5)
_LENGTHS = (0.3, 0.42, 0.6, 1.2, 2.5)
_PLACES = (0.1, 0.42, 0.58)
_STRENGTHS = (0.2, 0.4, 0.6, 0.9)
_HEIGHTS = (-1.3, -0.85, -0.4, 0.4, 0.85, 1.3)
_HEIGHT_NOTES = 24  # either side

# The edges of each feature's bins. A name with "last_" before it is that feature of the note before.
_OWN_EDGES: dict[str, Sequence[float]] = {
    "direction_in": _SIGN,
    "direction_out": _SIGN,
    "next_direction_out": _SIGN,
    "interval_in": _SIZES,
    "interval_out": _SIZES,
    "step_in": _STEPS,
    "step_out": _STEPS,
    "contour": _SIGN,  # trough, neither, peak
    "height": _HEIGHTS,  # above the mean pitch of the notes around, in their standard deviations
    "extreme": _SIGN,  # the phrase's lowest pitch, neither, its highest
    "register": (48, 55, 60, 65, 70, 75, 82),
    "length": _LENGTHS,
    "longer_than_last": _SIGN,
    "longer_than_next": _SIGN,
    "rest_follows": (0.2,),
    "place_in_beat": _PLACES,
    "beat_in_bar": (1, 2, 3),
    "strength": _STRENGTHS,
    "next_strength": _STRENGTHS,
    "swing": (-0.2, 0.2),  # shortened, untouched or lengthened by a late off-beat
    "compound": _FLAG,
    "from_phrase_start": (0.5, 1.5, 3.5),
    "to_phrase_end": (0.5, 1.5, 3.5),
    "ends_segment": _FLAG,
    "ir_structure": np.arange(1.5, 10).tolist(),  # P, D, ID, IP, VP, R, IR, VR, a monad, a dyad
    "ir_closure": _FLAG,
    "detachment": (0.55, 0.7, 0.85),
    "looseness": (-2.3, -1.9, -1.5),
}
_OF_LAST = (
    "direction_in",
    "interval_in",
    "step_in",
    "register",
    "beat_in_bar",
    "contour",
    "height",
    "extreme",
    "length",
    "longer_than_last",
    "rest_follows",
    "place_in_beat",
    "strength",
    "ends_segment",
)
_EDGES = _OWN_EDGES | {f"last_{name}": _OWN_EDGES[name] for name in _OF_LAST}
FEATURES = tuple(_EDGES)
BINS = tuple(len(edges) + 1 for edges in _EDGES.values())  # how many each feature has
UNORDERED_FEATURES = ("ir_structure",)
IR_FEATURES, PLAYING_FEATURES = ("ir_structure", "ir_closure"), ("detachment", "looseness")

_USUAL_ARTICULATION, _USUAL_TIMING, _USUAL_NOTES = 0.8, 0.2, 4


@dataclass(frozen=True, eq=False)
class Contexts:
    """The score notes of some phrases, end to end. The arrays run over the notes on their last axis.

    `phrase` numbers each note's phrase. `context` holds the features of `analysis.context`, `bins` each
    note's bin in each of `FEATURES`, and `manner` the two figures of `manner_of` for its phrase.
    `structures` are the encoded I-R structures, and `spans` (2, structures) their first and stop notes.
    """

    written: Rows
    phrase: Ints
    context: dict[Feature, Floats]
    bins: Ints
    manner: Floats
    structures: Floats
    spans: Ints

    @classmethod
    def of(cls, phrases: Sequence[Phrase], manners: Floats | None = None) -> "Contexts":
        """Join one or more phrases. `manners` (2, phrases) stand for their own."""
        written = joined((each.written for each in phrases), WRITTEN)
        lengths, firsts = np.array([(len(each.written), each.first_note) for each in phrases]).T
        phrase = np.repeat(np.arange(len(phrases)), lengths)
        manner = (manner_of(written, phrase) if manners is None else manners)[:, phrase]
        structures = np.concatenate([each.structures for each in phrases])
        _, size, _, overlap = structures.T.astype(int)
        starts = np.cumsum(size - overlap) - (size - overlap)
        spans = np.array([starts, starts + size])

        starts_phrase = np.diff(phrase, prepend=-1) > 0
        follows_on = np.r_[False, firsts[1:] == (firsts + lengths)[:-1]]
        first = starts_phrase & ~follows_on[phrase]
        values = _of_neighbours(written, first) | _in_phrase(written["pitch"], phrase)
        values["ir_structure"] = abs(structures[starts.searchsorted(np.arange(len(written)), "right") - 1, 0])
        values["ir_closure"] = 1.0 * np.isin(np.arange(len(written)), spans[1] - 1)
        values["detachment"], values["looseness"] = manner
        values |= {f"last_{name}": np.where(first, 0, np.roll(values[name], 1)) for name in _OF_LAST}
        bins = np.array([np.digitize(values[name], edges) for name, edges in _EDGES.items()], np.uint8)
        return cls(written, phrase, context(written, starts_phrase), bins, manner, structures, spans)

    def __len__(self) -> int:
        return len(self.written)

    def __getitem__(self, notes: slice) -> "Contexts":
        """Some whole phrases, by a slice of notes with a start."""
        return Contexts(
            self.written[notes],
            self.phrase[notes],
            {name: values[notes] for name, values in self.context.items()},
            self.bins[:, notes],
            self.manner[:, notes],
            self.structures,
            self.spans - notes.start,
        )

    @cached_property
    def segments(self) -> list[range]:
        """The notes of each segment."""
        stops = (np.flatnonzero(self.written["ends_segment"]) + 1).tolist()
        return list(map(range, [0, *stops], stops))

    def structures_in(self, notes: range) -> Floats:
        """The I-R structures that hold any of some notes of one phrase."""
        starts, stops = self.spans
        return self.structures[stops.searchsorted(notes.start, "right") : starts.searchsorted(notes.stop)]


def _of_neighbours(written: Rows, first: Bools) -> dict[str, Floats]:
    """The features of each note and those beside it. `first` marks the notes with none before them."""
    around, step_out, place = context(written, first), written["step"], written["beats_into_bar"] + 0.02
    step_in = np.where(first, 0, np.roll(step_out, 1))
    shared = ("longer_than_last", "longer_than_next", "rest_follows", "next_strength", "swing")
    return {
        **{name: values for name, values in around.items() if name in shared},
        **{name: written[name] for name in ("strength", "compound", "ends_segment")},
        "direction_in": step_in,
        "direction_out": step_out,
        "next_direction_out": np.roll(np.where(first, 0, step_out), -1),
        "interval_in": abs(step_in),
        "interval_out": abs(step_out),
        "step_in": step_in,
        "step_out": step_out,
        "height": _heights(written["pitch"], first),
        "contour": np.sign(step_in) * (step_in * step_out < 0),
        "register": written["pitch"],
        "length": written["interval_beats"],
        "place_in_beat": place % 1,
        "beat_in_bar": place,
    }


def _heights(pitch: Ints, first: Bools) -> Floats:
    """Each pitch as a standard score among its neighbours, as far as they follow on from each other."""
    number, edges = np.arange(len(pitch)), np.append(np.flatnonzero(first), len(pitch))
    run = np.cumsum(first) - 1
    start = np.maximum(number - _HEIGHT_NOTES, edges[run])
    stop = np.minimum(number + _HEIGHT_NOTES + 1, edges[run + 1])
    sums = np.cumsum(np.append(0.0, pitch) ** np.array([[1], [2]]), axis=1)
    mean, square = (sums[:, stop] - sums[:, start]) / (stop - start)
    return (pitch - mean) / np.sqrt(np.maximum(square - mean**2, 1))


def _in_phrase(pitch: Ints, phrase: Ints) -> dict[str, Floats]:
    """The features of each note's place in its phrase."""
    counts = np.bincount(phrase)
    firsts = np.cumsum(counts) - counts
    number = np.arange(len(pitch), dtype=float) - firsts[phrase]
    highest, lowest = (each.reduceat(pitch, firsts)[phrase] for each in (np.maximum, np.minimum))
    return {
        "extreme": 1.0 * (pitch == highest) - (pitch == lowest),
        "from_phrase_start": number,
        "to_phrase_end": counts[phrase] - 1 - number,
    }


def manner_of(written: Rows, group: Ints) -> Floats:
    """How each group of notes is played, shaped (2, groups): mean articulation, and log spread of timing.

    A small group is drawn towards the usual.
    """

    def mean(values: Floats, usual: float) -> Floats:
        total, count = np.bincount(group, np.nan_to_num(values)), np.bincount(group, np.isfinite(values))
        return (total + _USUAL_NOTES * usual) / (count + _USUAL_NOTES)

    variance = mean(written["timing"] ** 2, _USUAL_TIMING**2)
    return np.array([mean(written["articulation"], _USUAL_ARTICULATION), np.log(variance) / 2], np.float32)
