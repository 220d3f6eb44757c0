"""Proto cases (thesis 5.1.1) and the filters on them (5.2): style, tempo and melody. Tempos are BPM."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, log

import numpy as np

from tempoexpress.config.retrieval import RetrievalConfig
from tempoexpress.model import Bools, Example, Floats, Ints, Phrase, Style


@dataclass(frozen=True, eq=False)
class ProtoCase:
    """One written phrase of a tune, with all its performances."""

    examples: tuple[Example, ...]

    @property
    def tune(self) -> str:
        """The name of its tune."""
        return self.examples[0].tune

    @property
    def phrase(self) -> Phrase:
        """Its first performance, whose written notes all of them share."""
        return self.examples[0].phrase

    def nearest(self, tempo_bpm: float) -> Example:
        """The performance nearest to a tempo."""
        return min(self.examples, key=lambda example: abs(example.phrase.tempo_bpm - tempo_bpm))


def proto_cases(examples: Iterable[Example], style: Style, config: RetrievalConfig) -> list[ProtoCase]:
    """Group the examples that suit a style by their tune and written phrase."""
    groups = defaultdict(list)
    for example in examples:
        written = example.phrase.written[:-1]  # what follows the last note belongs to the next phrase
        music = (written[column].tobytes() for column in ("interval_beats", "beats_into_bar", "step"))
        groups[example.tune, *music].append(example)
    suiting = (_in_style(group, style, config) for group in groups.values())
    return [ProtoCase(group) for group in suiting if group]


def _in_style(group: Sequence[Example], style: Style, config: RetrievalConfig) -> tuple[Example, ...]:
    if style == "straight":
        return tuple(example for example in group if 1 - example.swing >= config.least_style)
    swung = [example.phrase.tempo_bpm for example in group if example.swing >= config.least_style]

    def evened_out(example: Example) -> bool:
        """A swung tune that is even at a tempo where it is never swung shows how the swing changes."""
        apart = (abs(log(example.phrase.tempo_bpm / tempo_bpm)) for tempo_bpm in swung)
        return min(apart, default=0) > config.tempo_width

    return tuple(example for example in group if example.swing >= config.least_style or evened_out(example))


def at_both_tempos(
    tempos_bpm: Floats, source_bpm: float, target_bpm: float, config: RetrievalConfig
) -> Bools:
    """The tempo filter of 5.2.1, on a row of tempos for each proto case."""
    source, target = (np.abs(tempos_bpm - at).min(axis=1) for at in (source_bpm, target_bpm))
    return np.maximum(source, target) <= config.tolerance_bpm


def tempo_weights(tempo_bpm: Floats, source_bpm: float, target_bpm: float, config: RetrievalConfig) -> Floats:
    """The graded tempo filter: 1 between the two tempos, fading outside them."""
    if not config.tempo_filter:
        return np.ones(len(tempo_bpm))
    slower, faster = sorted((source_bpm, target_bpm))
    outside = np.log(tempo_bpm / tempo_bpm.clip(slower, faster))
    return np.exp(-0.5 * (outside / config.tempo_width) ** 2)


def stepped_tempos(phrase_bpm: Floats, take_bpm: Floats | float, step: float) -> Floats:
    """The take's tempo, moved towards each phrase's by whole steps of log tempo: rubato is no new tempo."""
    return take_bpm * np.exp(step * np.round(np.log(phrase_bpm / take_bpm) / step))


def nearest_share(distances: Floats, config: RetrievalConfig) -> Ints:
    """The melodic filter of 5.2.2: the numbers of the smallest distances, smallest first."""
    return np.argsort(distances, kind="stable")[: ceil(config.nearest_share * len(distances))]
