"""Takes with known beats, real and synthetic, to fit the beat model on.

Real: `solos/learn` (Weimar Jazz Database) and the violin and piano of `takes/*/learn`. Synthetic: written
music played by program, from strict time to rubato, and notes in free time. The written music is the half
of MTC-ANN that is not held out, dance tunes, chorales and quartets from music21's corpus, the rhythms of
the jazz solos made straight, and random riffs.
"""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from benchmarks.melodies.mtc_ann import read_songs
from tempoexpress.evaluation.tuning.labelled import read_labelled_takes
from tempoexpress.io.beats import read_beats
from tempoexpress.io.config import load_config
from tempoexpress.model import Beats, Floats, Metre, Performance, Score
from tempoexpress.rhythm.cues import COMPOUND, FREE, SIMPLE, SWING

SHARES = {
    "solos": 0.44,
    "straightened": 0.09,
    "riffs": 0.09,
    "songs": 0.09,
    "dances": 0.09,
    "chorales": 0.03,
    "quartets": 0.07,
    "violin": 0.025,
    "piano": 0.025,
    "free": 0.05,
}
# The usual seconds of a note, and the chances of rubato and of swing.
_PLAYING = {
    "riffs": (0.25, 0.1, 0.25),
    "songs": (0.34, 0.5, 0.06),
    "dances": (0.15, 0.3, 0.0),
    "chorales": (0.85, 0.8, 0.0),
    "quartets": (0.24, 0.6, 0.0),
}


@dataclass(frozen=True, eq=False)
class BeatTake:
    """`position` is each onset's time in the player's beats, and `written` its place in the score or NaN."""

    notes: Performance
    position: Floats
    written: Floats
    style: int
    name: str = ""

    def __getitem__(self, index: slice | np.ndarray) -> "BeatTake":
        return replace(
            self, notes=self.notes[index], position=self.position[index], written=self.written[index]
        )

    @property
    def bpm(self) -> float:
        """The mean tempo."""
        return float(60 * np.ptp(self.position) / np.ptp(self.notes.onset_seconds))


@dataclass(frozen=True, eq=False)
class Material:
    """Real takes and scores, by the names of `SHARES`."""

    takes: dict[str, list[BeatTake]]
    scores: dict[str, list[Score]]

    def draw(self, random: Generator, count: int, kind: str | None = None) -> BeatTake:
        """A varied excerpt of about `count` notes, named for its kind."""
        kind = kind or str(random.choice(list(SHARES), p=list(SHARES.values())))
        if kind in self.takes:
            take = _varied(self._excerpt(kind, count, random), random)
        elif kind == "straightened":
            take = _straightened(self._excerpt("solos", count, random), random)
        elif kind == "free":
            take = _in_free_time(self._excerpt("solos", count, random).notes.pitch, random)
        elif kind == "riffs":
            take = _played(_riff(count, random), random, *_PLAYING[kind])
        else:
            score = self.scores[kind][random.integers(len(self.scores[kind]))]
            start = random.integers(max(len(score) - count, 0) + 1) * (random.random() < 0.5)
            take = _played(score[start : start + count], random, *_PLAYING[kind])
        return replace(_misheard(take, random) if random.random() < 0.35 else take, name=kind)

    def _excerpt(self, kind: str, count: int, random: Generator) -> BeatTake:
        takes = self.takes[kind]
        weights = np.sqrt([len(take.notes) for take in takes])
        take = takes[random.choice(len(takes), p=weights / weights.sum())]
        start = random.integers(max(len(take.notes) - count, 0) + 1) * (
            random.random() < (0.85 if kind == "solos" else 0.5)
        )
        return take[start : start + count]


def read_material(data: Path, cache: Path) -> Material:
    """Everything to fit on. music21's scores are slow to parse, so they are kept in the file `cache`."""
    if not cache.exists():
        cache.write_bytes(pickle.dumps(_music21_scores()))
    songs = [
        replace(song.score, onset_beats=song.score.onset_beats - song.score.metres[0].start_beats)
        for song in read_songs(data / "melodies")
        if not song.held_out and len(song.score.metres) == 1 and song.score.metres[0].numerator != 5
    ]
    takes = {name: list(_scored_takes(data / "takes" / name / "learn")) for name in ("violin", "piano")}
    takes["solos"] = [read_solo(path) for path in sorted((data / "solos" / "learn").glob("*.csv"))]
    return Material(takes, {"songs": songs, **pickle.loads(cache.read_bytes())})


def read_solo(path: Path) -> BeatTake:
    """A jazz solo. The player's beats are the band's, smoothed and delayed by the player's local lag."""
    table = np.genfromtxt(path, delimiter=",", names=True)
    tapped = read_beats(path.with_suffix(".beats")).seconds
    smooth = np.r_[tapped[:2], np.convolve(tapped, np.array([1, 2, 3, 2, 1]) / 9, "valid"), tapped[-2:]]
    position = Beats(smooth).position(table["onset"])
    on_beat = np.flatnonzero(table["written"] % 1 == 0)
    weights = np.exp(-0.5 * ((position[:, None] - position[on_beat]) / 12) ** 2) + 0.01
    lag = weights @ (position - table["written"])[on_beat] / weights.sum(axis=1)
    notes = Performance.of(table["onset"], table["offset"], table["pitch"], table["velocity"])
    return BeatTake(notes, position - lag, table["written"], SWING, path.stem)


def _scored_takes(folder: Path) -> Iterator[BeatTake]:
    for take in read_labelled_takes(folder, load_config().following):
        known = take.score_note >= 0
        written = np.where(known, take.score.onset_beats[take.score_note], np.nan)
        onsets = take.notes.onset_seconds
        position = Beats(np.interp(np.arange(np.nanmax(written) + 1), written[known], onsets[known]))
        if np.median(np.diff(position.seconds)) > 1.5:  # so slow a beat is counted in halves
            written = 2 * written
        placed = np.interp(onsets, onsets[known], written[known])
        yield BeatTake(take.notes, placed, written, SIMPLE, take.tune)


def _music21_scores() -> dict[str, list[Score]]:
    from music21 import corpus

    def paths(*names: str) -> list[Path]:
        return sorted(path for name in names for path in corpus.getComposer(name) if path.suffix != ".rntxt")

    chosen = {
        "dances": (paths("ryansMammoth")[::3], 1),
        "chorales": (paths("bach")[::12], 4),
        "quartets": ([p for p in paths("haydn", "mozart", "corelli", "handel") if p.suffix == ".mxl"], 4),
    }
    scores: dict[str, list[Score]] = {}
    for name, (files, voices) in chosen.items():
        parts = (part for path in files for part in list(corpus.parse(path).parts)[:voices])
        scores[name] = [score for score in map(_score_of, parts) if score and len(score) >= 24]
    return scores


def _score_of(part) -> Score | None:  # type: ignore[no-untyped-def]
    flat = part.stripTies().flatten()
    signatures = {(each.numerator, each.denominator) for each in flat.getElementsByClass("TimeSignature")}
    notes = {float(note.offset): note for note in flat.notes if note.quarterLength and note.pitches}
    if len(signatures) != 1 or not notes:
        return None
    metre = Metre(*signatures.pop())
    metre = Metre(6, 8) if (metre.numerator, metre.denominator) == (3, 8) else metre
    metre = Metre(4, 4) if metre.denominator == 2 else metre
    last = notes[max(notes)]
    shift = (float(last.offset) - float(last._getMeasureOffset())) % metre.beat_quarters
    onsets = (np.array(list(notes)) - shift) / metre.beat_quarters
    if np.mean(np.round(onsets, 3) % 1 == 0) < 0.15:
        return None
    lengths = np.array([float(note.quarterLength) for note in notes.values()]) / metre.beat_quarters
    pitches = [max(pitch.midi for pitch in note.pitches) for note in notes.values()]
    return Score.of(onsets, np.minimum(lengths, np.diff(onsets, append=np.inf)), pitches, metre)


def _varied(take: BeatTake, random: Generator) -> BeatTake:
    """A real take at a slightly other tempo, sometimes drifting, upside down or without its loudness."""
    notes, start = take.notes, take.notes.onset_seconds[0]
    slower, span = np.exp(random.normal(0, 0.07)), notes.offset_seconds[-1] - start
    bend = random.normal(0, 0.08) * (random.random() < 0.15) / span
    onsets, offsets = (
        slower * (t - start) * (1 + bend * (t - start)) for t in (notes.onset_seconds, notes.offset_seconds)
    )
    offsets = onsets + (offsets - onsets) * random.uniform(0.85, 1)
    pitch = notes.pitch if random.random() < 0.9 else 130 - notes.pitch
    velocity = notes.velocity if random.random() < 0.6 else np.nan
    return replace(take, notes=Performance.of(onsets, offsets, pitch, velocity))


def _straightened(take: BeatTake, random: Generator) -> BeatTake:
    """A jazz line in even eighths or sixteenths, as in Latin music, rock and funk."""
    places = np.where(np.isfinite(take.written), take.written, np.round(4 * take.position) / 4)
    kept = np.r_[True, places[1:] > np.maximum.accumulate(places)[:-1] + 0.1]
    if kept.sum() < 4:
        return take
    halved = take.bpm > random.uniform(150, 220)
    places, notes = places[kept] / (2 if halved else 1), take.notes[kept]
    lengths = np.diff(places, append=places[-1] + 1)
    share = notes.duration_seconds / np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    score = Score.of(places, lengths * np.clip(share * 1.15, 0.1, 1), notes.pitch)
    return _played(
        score,
        random,
        *_PLAYING["riffs"][:2],
        0,
        bpm=take.bpm / (2 if halved else 1) * random.uniform(0.7, 1.05),
    )


def _riff(count: int, random: Generator) -> Score:
    """Bars of random rhythm that recur with changes: from a walking bass to syncopated sixteenths."""
    on_beat, off_beat, sixteenth = np.array(
        [
            (0.97, 0.05, 0),
            (0.95, 0.45, 0),
            (0.9, 0.85, 0),
            (0.55, 0.5, 0.02),
            (0.65, 0.55, 0.25),
            (0.9, 0.8, 0.65),
        ]
    )[random.integers(6)]
    chances = np.tile([on_beat, sixteenth, off_beat, sixteenth], 8)
    rests, change = random.choice([0, 0.1, 0.25]), random.uniform(0.1, 1)
    scale = np.array([[0, 3, 5, 7, 10], [0, 2, 4, 5, 7, 9, 11]][random.integers(2)])
    struck, degrees, rows = np.zeros(32, bool), np.zeros(32, int), list[tuple[float, int]]()
    for bars in range(count):
        new = np.repeat(random.random(8) < (change if bars else 1), 4)
        struck = np.where(new, random.random(32) < chances, struck)
        walk = np.cumsum(struck * random.choice([-3, -2, -1, -1, 0, 1, 1, 2, 3], 32))
        degrees = np.where(new, walk, degrees)
        sounding = struck & np.repeat(random.random(4) >= rests, 8)
        pitch = 60 + 12 * (degrees // len(scale)) + scale[degrees % len(scale)]
        rows += zip(8 * bars + np.flatnonzero(sounding) / 4, pitch[sounding], strict=True)
        if len(rows) >= count:
            break
    onsets, pitches = np.array(rows[:count]).T
    return Score.of(
        onsets, np.minimum(np.diff(onsets, append=onsets[-1] + 1), random.choice([1, 2, 4])), pitches
    )


def _played(
    score: Score,
    random: Generator,
    note_seconds: float,
    rubato: float,
    swing: float,
    bpm: float | None = None,
) -> BeatTake:
    """Synthetic playing. The tempo, unless given, lies between a usual one and that of `note_seconds`."""
    count, steps, compound = len(score), score.interval_beats, score.metres[0].compound
    usual = np.sqrt((75 if compound else 112) * 60 * min(np.median(steps), 1) / note_seconds)
    bpm = bpm or float(np.clip(usual * np.exp(random.normal(0, 0.24)), 42, 60 * np.median(steps) / 0.09))
    swung = not compound and random.random() < swing and np.mean(score.onset_beats % 1 == 0.5) > 0.15
    swung = swung and np.mean(score.onset_beats % 0.5 == 0.25) < 0.05
    late = random.uniform(0.055, 0.18) if swung else random.normal(0, 0.008)
    bpm *= 1.25 if swung else 1
    places = np.r_[score.onset_beats, score.offset_beats[-1]]
    position = places // 1 + np.interp(places % 1, [0, 0.5, 1], [0, 0.5 + late, 1])

    slowing, held = np.zeros(count), np.zeros(count)
    if not swung and random.random() < rubato:
        depth = random.uniform(0.3, 1)
        waves = np.sin(score.onset_beats[:, None] * random.uniform(0.05, 0.9, 4) + random.uniform(0, 7, 4))
        long = (steps >= 2 * np.median(steps)) | (random.random(count) < 0.03)
        closing = np.convolve(long & (random.random(count) < 0.4), [0.05, 0.1, 0.2, 0.25])[3:]
        slowing = depth * (0.06 * waves.sum(axis=1) + random.normal(0, 0.07, count) + closing)
        held = (closing >= 0.25) * (random.random(count) < 0.4) * random.exponential(0.7 * depth, count)
    elif random.random() < 0.4:
        slowing = np.linspace(-1, 1, count) * random.normal(0, random.choice([0.04, 0.08, 0.2]))
    seconds = np.r_[0, np.cumsum((np.diff(position) * np.exp(slowing) + held) * 60 / bpm)]
    jitter = random.choice([0, 0.004, 0.01, 0.016, 0.024, 0.034], p=[0.08, 0.12, 0.25, 0.25, 0.2, 0.1])
    errors = (
        jitter * np.clip(random.standard_t(5, count + 1), -4, 4) * min(np.median(np.diff(seconds)) / 0.25, 1)
    )
    played = seconds[0] + np.r_[0, np.cumsum(np.maximum(np.diff(seconds + errors), 0.03))]
    share = np.clip(random.normal(random.uniform(0.6, 1.05), random.choice([0, 0.05, 0.15]), count), 0.2, 1)
    offsets = played[:-1] + np.diff(played) * share * score.duration_beats / steps
    accents = random.uniform(0, 6) * (score.onset_beats % 1 == 0) + random.normal(
        75, random.uniform(2, 12), count
    )
    notes = Performance.of(played[:-1], offsets, score.pitch, accents if random.random() < 0.6 else np.nan)
    style = SWING if swung else COMPOUND if compound else SIMPLE
    return BeatTake(notes, (position + errors * bpm / 60)[:-1], score.onset_beats, style)


def _in_free_time(pitch: Floats, random: Generator) -> BeatTake:
    """Each note as long as chance has it, and sometimes rather like the one before."""
    memory = random.uniform(0, 0.6) ** np.arange(6)
    noise = np.convolve(random.normal(size=len(pitch) + 5), memory / np.linalg.norm(memory), "valid")
    lengths = np.maximum(np.exp(random.uniform(-1.7, 0) + random.uniform(0.4, 0.9) * noise), 0.04)
    onsets = np.cumsum(lengths) - lengths
    share = np.clip(random.normal(random.uniform(0.7, 1), random.uniform(0, 0.15), len(pitch)), 0.2, 1)
    velocity = random.normal(75, 8, len(pitch)) if random.random() < 0.6 else np.nan
    notes = Performance.of(onsets, onsets + share * lengths, pitch, velocity)
    beat_seconds = np.median(lengths) * random.choice([1, 2, 2, 4])  # as a tracker would count it
    beat_seconds /= 2 if beat_seconds > 1.2 else 1
    return BeatTake(notes, onsets / beat_seconds, np.full(len(pitch), np.nan), FREE)


def _misheard(take: BeatTake, random: Generator) -> BeatTake:
    """As a transcription might give it: notes missed, cut in two, or led into by a stray one."""
    share = random.uniform(0, 0.12)
    kept = random.random(len(take.notes)) > share
    kept[[0, -1]] = True
    take = take[kept]
    notes, lengths = take.notes, take.notes.duration_seconds
    cut = np.flatnonzero((random.random(len(notes)) < share) & (lengths > 0.14))
    into = np.where(random.random(len(cut)) < 0.5, 0.06, lengths[cut] * random.uniform(0.25, 0.85, len(cut)))
    index = np.sort(np.r_[np.arange(len(notes)), cut])
    added = cut + np.arange(1, len(cut) + 1)
    onsets, offsets, pitch = notes.onset_seconds[index], notes.offset_seconds[index], notes.pitch[index]
    onsets[added] = offsets[added - 1] = notes.onset_seconds[cut] + into
    pitch[added] += random.choice([0, 0, -1, 1, 2, -2], len(cut))
    written = take.written[index]
    written[added] = np.nan
    position = np.interp(onsets, np.r_[notes.onset_seconds, 1e4], np.r_[take.position, 1e4 * take.bpm / 60])
    return BeatTake(
        Performance.of(onsets, offsets, pitch, notes.velocity[index]), position, written, take.style
    )
