"""A score inferred from played notes alone: beat, feel, metre, note values and grace notes.

Swung eighths are written straight. Time counts from the bar line at or before the first note.
"""

from dataclasses import dataclass, replace

import numpy as np

from tempoexpress.analysis.annotation import complete, tempo_bpm
from tempoexpress.analysis.pitch import tuning_semitones
from tempoexpress.config.analysis import FollowingConfig, InferenceConfig
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import (
    Annotation,
    Beats,
    Event,
    Floats,
    Ints,
    Kind,
    Metre,
    Performance,
    Score,
    Style,
    style_of,
)
from tempoexpress.rhythm.backing import Attacks
from tempoexpress.rhythm.beats import Tracked, find_beat
from tempoexpress.rhythm.cues import COMPOUND, SIMPLE, STYLES, SWING, read_cues
from tempoexpress.rhythm.feel import ratio_odds, swing_ratios
from tempoexpress.rhythm.known_beats import player_position
from tempoexpress.rhythm.metre import find_metres
from tempoexpress.rhythm.network import shipped_model
from tempoexpress.rhythm.quantisation import quantise
from tempoexpress.rhythm.smoothing import player_beats
from tempoexpress.rhythm.styles import TICKS, shipped_styles

_FEWEST_NOTES = 4  # fewer show no beat
_LONE_NOTE_BPM = 100.0


@dataclass(frozen=True, eq=False)
class Inference:
    """A take written down. Where it is not `steady`, its note values mean little.

    `swing` is the probability of a swung feel, and 0 or 1 for an inferred score. `tempos` has the likely
    tempos in BPM, each with its probability; the first is the score's.
    """

    score: Score
    annotation: Annotation
    steady: bool
    swing: float
    tempos: tuple[tuple[float, float], ...] = ()

    @property
    def swung(self) -> bool:
        """Whether the eighths are swung."""
        return style_of(self.swing) == "swing"

    def beats(self, notes: Performance) -> Beats:
        """The player's own beats, from the notes that were written down."""
        return player_beats(self.score, notes, self.annotation, swung=self.swung)


def infer_score(
    notes: Performance,
    config: FollowingConfig,
    bpm: float | None = None,
    *,
    style: Style | None = None,
    beats: Beats | None = None,
    backing: Attacks | None = None,
) -> Inference:
    """Write the notes down, on the given `beats` or on those that are found with the help of a `backing`.

    `bpm`, if given, settles what counts as the beat, and is the annotation's tempo. `style` settles the feel.
    """
    if not len(notes):
        raise TempoExpressError("there are no notes to infer a score from.")
    tracked, metres = _tracked(notes, config.inference, bpm, beats, backing), beats.metres if beats else ()
    steady = tracked.steadiness > 0 and bool(beats or len(notes) >= _FEWEST_NOTES)
    straight = SIMPLE if tracked.log_style[SIMPLE] >= tracked.log_style[COMPOUND] else COMPOUND
    if metres:
        straight = COMPOUND if all(metre.compound for metre in metres) else SIMPLE

    swung = style == "swing"
    if swung or (style is None and steady and not (metres and straight == COMPOUND)):
        score, annotation = _written(tracked.position, notes, SWING, metres, config.inference)
        swung = swung or _is_swung(score, notes, annotation, tracked.log_style, config)
    if not swung:
        position = tracked.position if beats or backing else _from_the_beat(tracked.position)
        score, annotation = _written(position, notes, straight, metres, config.inference)
    if bpm is None:
        kept = beats or player_beats(score, notes, annotation, swung=swung)
        bpm = kept.tempo_bpm(*notes.onset_seconds[[0, -1]]) if beats or len(score) > 1 else _LONE_NOTE_BPM
    annotation = replace(annotation, tempo_bpm=bpm)
    tempos = tuple((ratio * bpm, chance) for ratio, chance in tracked.tempos)
    return Inference(score, annotation, steady, float(swung), tempos)


def _tracked(
    notes: Performance,
    config: InferenceConfig,
    bpm: float | None,
    beats: Beats | None,
    backing: Attacks | None,
) -> Tracked:
    if beats:
        bpm = beats.tempo_bpm(notes.onset_seconds[0], notes.offset_seconds[-1])
        log_style = read_cues(notes, bpm, shipped_model().notes).log_style
        return Tracked(player_position(beats, notes), log_style, ((1.0, 1.0),), np.inf)
    if len(notes) == 1:
        return Tracked(np.zeros(1), np.zeros(len(STYLES)), ((1.0, 1.0),), -np.inf)
    return find_beat(notes, shipped_model(), config, bpm=bpm, backing=backing)


def _is_swung(
    score: Score, notes: Performance, annotation: Annotation, log_style: Floats, config: FollowingConfig
) -> bool:
    """By the network's vote, within bounds, and the measured swing ratio."""
    ratios, most = swing_ratios(score, notes, annotation), config.feel.most_hint
    vote = np.clip(log_style[SWING] - np.logaddexp(log_style[SIMPLE], log_style[COMPOUND]), -most, most)
    timing = ratio_odds(ratios, annotation.tempo_bpm, config.feel, inferred=True)
    # The beat was put where the pairs come out long and short, so that they do says less.
    odds = vote + min(timing, timing / 2)
    brisk = annotation.tempo_bpm >= config.inference.slowest_swing_bpm
    return bool(brisk and odds > config.inference.least_swing_odds)


def _from_the_beat(position: Floats) -> Floats:
    """An even stream of eighths says little of its phase, but is likelier to start on the beat."""
    eighths = np.abs(np.diff(position) - 0.5) < 0.15
    even = len(eighths) >= _FEWEST_NOTES and eighths.mean() > 0.9
    return position - 0.5 if even and abs(position[0] % 1 - 0.5) < 0.15 else position


def _written(
    position: Floats, notes: Performance, style: int, metres: tuple[Metre, ...], config: InferenceConfig
) -> tuple[Score, Annotation]:
    """The score in one style. `metres`, if known, count their beats as `position` does."""
    ticks = quantise(position, notes.onset_seconds, style, config)
    index = np.flatnonzero(np.diff(ticks, append=ticks[-1] + 1) > 0)
    first_beat = ticks[0] // TICKS
    ticks, played, compound = ticks[index] - first_beat * TICKS, notes[index], style == COMPOUND
    steps, lengths = _note_values(ticks, played, TICKS // (3 if compound else 2), config)
    pitch = np.rint(played.pitch - tuning_semitones(notes)).astype(int)
    if metres:
        metres = _in_force(metres, first_beat, first_beat + ticks[-1] / TICKS)
    else:
        metres = find_metres(ticks, steps, pitch, shipped_styles().accents[style], compound, config)
    origin = metres[0].start_beats
    metres = tuple(replace(metre, start_beats=metre.start_beats - origin) for metre in metres)
    score = Score(ticks / TICKS - origin, lengths / TICKS, pitch, metres, metres[0].beat_quarters)

    firsts = np.r_[0, index[:-1] + 1]
    graces = [
        Event(Kind.ORNAMENTATION, range(i, i), range(firsts[i], index[i]))
        for i in np.flatnonzero(firsts < index).tolist()
    ]
    events = complete(graces, len(notes))
    return score, Annotation(events, tempo_bpm(score, notes, events))


def _in_force(metres: tuple[Metre, ...], first_beat: int, last_beat: float) -> tuple[Metre, ...]:
    """The metres between two beats, counted from the first, and starting on the bar line at or before it."""
    opening = [metres[0], *(metre for metre in metres if metre.start_beats <= first_beat)][-1]
    into_bar = (first_beat - opening.start_beats) % (opening.bar_quarters / opening.beat_quarters)
    later = [metre for metre in metres[1:] if first_beat < metre.start_beats <= last_beat]
    return (
        replace(opening, start_beats=-float(into_bar)),
        *(replace(metre, start_beats=float(metre.start_beats - first_beat)) for metre in later),
    )


def _note_values(ticks: Ints, played: Performance, unit: int, config: InferenceConfig) -> tuple[Ints, Floats]:
    """The ticks from each note to the next, and its written length: shorter only before a real silence."""
    paces = np.diff(played.onset_seconds) / np.diff(ticks)
    tick_seconds = np.r_[paces, np.median(paces[-8:]) if len(paces) else 60 / _LONE_NOTE_BPM / TICKS]
    sounding = played.duration_seconds / tick_seconds
    units = np.maximum(np.ceil((ticks + sounding) / unit - 0.25).astype(int), ticks // unit + 1)
    lengths = unit * units - ticks
    steps = np.r_[np.diff(ticks), lengths[-1]]
    silence = steps - sounding
    rests = (silence > config.least_rest_beats * TICKS) & (silence * tick_seconds > config.least_rest_seconds)
    return steps, np.where(rests, np.minimum(lengths, steps), steps).astype(float)
