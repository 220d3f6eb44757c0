"""Everything that the melody models say about one part, gathered for `analyze`."""

from dataclasses import dataclass

from tempoexpress.config.melody import MelodyConfig
from tempoexpress.melody.descriptors import Descriptors, describe_melody
from tempoexpress.melody.key import Key, local_keys, ranked_keys
from tempoexpress.melody.metre import bars_and_beats, metrical_strengths
from tempoexpress.melody.segmentation import motifs, phrases, raw_segments
from tempoexpress.melody.structures import Structure, parse
from tempoexpress.model import Floats, Ints, Part, Score


@dataclass(frozen=True, eq=False)
class Analysis:
    """The key, metre, I-R structures, segments and descriptors of the part named `part`.

    Ranges index the notes of `score`. `bars` and `strengths` (metrical, 0 to 1) are shaped (notes,). `keys`
    ranks all 24 for the whole melody, and `local_keys` follows its modulations. `segments` are the phrases
    that the segmenter finds; some segmenters let them overlap. `motifs`, which never do, are the shorter
    units that `transform` finds precedents for.
    """

    part: str
    score: Score
    keys: tuple[Key, ...]
    local_keys: tuple[Key, ...]
    bars: Ints
    strengths: Floats
    structures: tuple[Structure, ...]
    segments: tuple[range, ...]
    motifs: tuple[range, ...]
    descriptors: Descriptors

    @property
    def key(self) -> Key:
        """The likeliest key of the whole melody."""
        return self.keys[0]


def overview(part: Part, config: MelodyConfig) -> Analysis:
    """Run every melodic analysis on one part."""
    score = part.score
    return Analysis(
        part=part.name,
        score=score,
        keys=ranked_keys(score),
        local_keys=local_keys(score, phrases(score, config), config.key_change),
        bars=bars_and_beats(score, score.onset_beats)[0],
        strengths=metrical_strengths(score),
        structures=parse(score, config),
        segments=raw_segments(score, config),
        motifs=motifs(score, phrases(score, config), config),
        descriptors=describe_melody(score),
    )
