"""What retrieval knows of each score note: melody, rhythm, I-R structure and how its phrase is played.

Each feature is cut into a few bins, so that kernel regression runs on a small grid. Intervals are in
semitones and lengths in beats. No feature looks across the end of a phrase.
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
_LENGTHS = (0.3, 0.42, 0.6, 1.2, 2.5)
_PLACES = (0.1, 0.42, 0.58)
_STRENGTHS = (0.2, 0.4, 0.6, 0.9)
_HEIGHTS = (-5, -2, 2, 5)

# The edges of each feature's bins. A name with "last_" before it is that feature of the note before.
_OWN_EDGES: dict[str, Sequence[float]] = {
    "direction_in": _SIGN,
    "direction_out": _SIGN,
    "next_direction_out": _SIGN,
    "interval_in": _SIZES,
    "interval_out": _SIZES,
    "contour": _SIGN,  # trough, neither, peak
    "height": _HEIGHTS,  # above the phrase's mean pitch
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
IR_FEATURES, PLAYING_FEATURES = ("ir_structure", "ir_closure"), ("detachment", "looseness")

_USUAL_ARTICULATION, _USUAL_TIMING, _USUAL_NOTES = 0.8, 0.2, 4


def _bin_distances(name: str) -> Floats:
    bins = np.arange(len(_EDGES[name]) + 1, dtype=np.float32)
    squares = (bins[:, None] - bins) ** 2
    return np.sign(squares) if name == "ir_structure" else squares  # its bins have no order


# For each feature, the squared distance between any two of its bins.
BIN_DISTANCES = tuple(map(_bin_distances, FEATURES))


@dataclass(frozen=True, eq=False)
class Contexts:
    """The score notes of some phrases, end to end.

    `phrase` numbers each note's phrase. `structures` are all their encoded I-R structures, shaped
    (structures, 4). `manner` is that of each note's phrase, shaped (2, notes); see `manner_of`.
    """

    written: Rows
    phrase: Ints
    structures: Floats
    manner: Floats

    @classmethod
    def of(cls, phrases: Sequence[Phrase]) -> "Contexts":
        """Join one or more phrases."""
        written = joined((each.written for each in phrases), WRITTEN)
        phrase = np.repeat(np.arange(len(phrases)), [len(each.written) for each in phrases])
        structures = np.concatenate([each.structures for each in phrases])
        return cls(written, phrase, structures, manner_of(written, phrase)[:, phrase])

    def __len__(self) -> int:
        return len(self.written)

    @cached_property
    def context(self) -> dict[Feature, Floats]:
        """The features of `analysis.context`, each shaped (notes,)."""
        return context(self.written, self._first)

    @cached_property
    def segments(self) -> list[range]:
        """The notes of each segment."""
        stops = (np.flatnonzero(self.written["ends_segment"]) + 1).tolist()
        return list(map(range, [0, *stops], stops))

    @cached_property
    def bins(self) -> Ints:
        """Each note's bin in each of `FEATURES`, shaped (features, notes)."""
        values = self._values()
        values |= {f"last_{name}": np.where(self._first, 0, np.roll(values[name], 1)) for name in _OF_LAST}
        return np.array([np.digitize(values[name], edges) for name, edges in _EDGES.items()], np.uint8)

    def structures_in(self, notes: range) -> Floats:
        """The I-R structures that hold any of some notes of one phrase."""
        starts, stops = self._structure_spans
        return self.structures[stops.searchsorted(notes.start, "right") : starts.searchsorted(notes.stop)]

    @cached_property
    def _first(self) -> Bools:
        return np.diff(self.phrase, prepend=-1) > 0

    @cached_property
    def _structure_spans(self) -> tuple[Ints, Ints]:
        _, size, _, overlap = self.structures.T.astype(int)
        starts = np.cumsum(size - overlap) - (size - overlap)
        return starts, starts + size

    def _values(self) -> dict[str, Floats]:
        written, phrase, number = self.written, self.phrase, np.arange(len(self))
        firsts, counts = np.flatnonzero(self._first), np.bincount(phrase)
        last, pitch = np.roll(self._first, -1), written["pitch"].astype(float)
        step_out = np.where(last, 0, written["step"])
        step_in = np.roll(step_out, 1)
        highest, lowest = (each.reduceat(pitch, firsts)[phrase] for each in (np.maximum, np.minimum))
        place = written["beats_into_bar"] + 0.02
        structure_starts, structure_stops = self._structure_spans
        shared = ("longer_than_last", "longer_than_next", "rest_follows", "next_strength", "swing")
        return {
            **{name: self.context[name] for name in shared},  # type: ignore[index]
            **{name: written[name] for name in ("strength", "compound", "ends_segment")},
            "direction_in": step_in,
            "direction_out": step_out,
            "next_direction_out": np.where(last, 0, np.roll(step_out, -1)),
            "interval_in": abs(step_in),
            "interval_out": abs(step_out),
            "contour": np.sign(step_in) * (step_in * step_out < 0),
            "height": pitch - (np.bincount(phrase, pitch) / counts)[phrase],
            "extreme": 1.0 * (pitch == highest) - (pitch == lowest),
            "register": pitch,
            "length": written["interval_beats"],
            "place_in_beat": place % 1,
            "beat_in_bar": place,
            "from_phrase_start": number - firsts[phrase],
            "to_phrase_end": (firsts + counts - 1)[phrase] - number,
            "ir_structure": abs(self.structures[structure_starts.searchsorted(number, "right") - 1, 0]),
            "ir_closure": np.bincount(structure_stops - 1, minlength=len(self)),
            "detachment": self.manner[0],
            "looseness": self.manner[1],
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
