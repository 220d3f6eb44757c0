"""Measure how much of a teacher's habit the cbr method takes over, and how much noise.

    python benchmarks/habits.py DATA [--ablate PART]

DATA holds takes/jazz/lines. Sixteen real lines become lessons at a slow and a fast tempo, with random
unevenness, and with a synthetic habit at the slow one. Other lines are then slowed by those cases. The habits
test the reasoning: they are no evidence of musical quality.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from tempoexpress.adaptation import adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.problem import analyse_take
from tempoexpress.config import Config
from tempoexpress.io.config import load_config
from tempoexpress.io.scores import read_parts
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Bools, Example, Floats, Performance, Role, Score, Take, velocity_to_db
from tempoexpress.retrieval.ablations import ABLATIONS
from tempoexpress.retrieval.pool import Pool

SLOW_BPM, FAST_BPM, LESSONS, TRIALS = 110, 190, 16, 30

# Which notes, given the steps into and out of each and its place in the beat.
NOTES: dict[str, Callable[[Floats, Floats, Floats], Bools]] = {
    "peaks": lambda into, out, place: (into > 0) & (out < 0),
    "before a fall of a third or more": lambda into, out, place: out <= -3,
    "after a leap": lambda into, out, place: abs(into) >= 4,
    "rising off-beats": lambda into, out, place: (into > 0) & (place == 0.5),
}
ACTIONS = ("lengthen", "shorten", "accent", "grace")


def lines(data: Path, config: Config) -> Iterator[tuple[Score, Performance]]:
    """The lines of 24 notes or more in which each note is played once, at 1 BPM and one loudness."""
    for folder in sorted((data / "takes/jazz/lines").iterdir()):
        score, notes = read_parts(folder / "score.mid")[0].score, read_notes(next(folder.glob("*.csv")))
        if len(notes) == len(score) >= 24:
            bpm = annotate(score, notes, config.following).tempo_bpm
            yield score, replace(notes.stretched(1 / bpm), velocity=np.full(len(notes), 80.0))


def uneven(notes: Performance, random: np.random.Generator) -> Performance:
    """Onsets moved by up to 8% of the time around them, lengths by up to 10%, and velocities by about 5."""
    gaps = np.diff(notes.onset_seconds)
    onsets = notes.onset_seconds + np.minimum(np.r_[0, gaps], np.r_[gaps, 0]) * random.uniform(
        -0.08, 0.08, len(notes)
    )
    ends = np.minimum(
        onsets + notes.duration_seconds * random.uniform(0.9, 1.1, len(notes)), np.r_[onsets[1:], np.inf]
    )
    return Performance.of(onsets, ends, notes.pitch, random.normal(notes.velocity, 5))


def with_habit(score: Score, notes: Performance, action: str, where: str) -> tuple[Performance, Bools]:
    """The notes with the action on some of them, and which of the result are not added grace notes."""
    steps = np.diff(score.pitch)
    marked = np.flatnonzero(NOTES[where](steps[:-1], steps[1:], score.onset_beats[1:-1] % 1)) + 1
    onset, offset, pitch, velocity = map(
        np.copy, (notes.onset_seconds, notes.offset_seconds, notes.pitch, notes.velocity)
    )
    main = np.ones(len(notes), bool)
    if action == "lengthen":
        longer = np.minimum(np.diff(onset)[marked], notes.duration_seconds[marked + 1]) / 3
        offset[marked] += longer
        onset[marked + 1] += longer
    elif action == "shorten":
        offset[marked] -= 0.4 * notes.duration_seconds[marked]
    elif action == "accent":
        velocity[marked] *= 1.3
    elif action == "grace":
        lead = np.minimum(0.065, np.diff(onset)[marked - 1] / 2)
        graces = onset[marked] - lead, onset[marked], pitch[marked] - 1, velocity[marked], False
        columns = zip((onset, offset, pitch, velocity, main), graces, strict=True)
        onset, offset, pitch, velocity, main = (np.insert(old, marked, new) for old, new in columns)
    return Performance.of(onset, np.minimum(offset, np.r_[onset[1:], np.inf]), pitch, velocity), main


def amounts(notes: Performance, main: Bools) -> Floats:
    """How much of each of `ACTIONS` each score note but the last shows: (actions, notes - 1)."""
    own = notes[main]
    gaps = np.diff(own.onset_seconds)
    graced = np.r_[False, ~main[:-1]][main]
    return np.array(
        [np.log(gaps), own.duration_seconds[:-1] / gaps, velocity_to_db(own.velocity[:-1]), graced[:-1]]
    )


def analysed(score: Score, notes: Performance, config: Config) -> Take:
    """A swung take."""
    return analyse_take(score, notes, annotate(score, notes, config.following), 1.0, config)


def main(data: Path, config: Config) -> None:
    """Print a row for each habit, and one for a teacher who has none."""
    found, random = list(lines(data, config)), np.random.default_rng(0)
    lessons, trials = found[:LESSONS], found[-TRIALS:]
    takes = [analysed(score, notes.stretched(FAST_BPM), config) for score, notes in trials]
    for action, where in [*((action, where) for action in ACTIONS for where in NOTES), ("none", "peaks")]:
        examples = []
        for number, (score, notes) in enumerate(lessons):
            slow, fast = (uneven(notes.stretched(bpm), random) for bpm in (SLOW_BPM, FAST_BPM))
            for name, take in (("slow", with_habit(score, slow, action, where)[0]), ("fast", fast)):
                phrases = analysed(score, take, config).phrases
                examples += [Example(str(number), name, "synthetic", 1.0, phrase) for phrase in phrases]
        pool, pairs = Pool.of(examples, "swing", config), []
        for (score, notes), take in zip(trials, takes, strict=True):
            plan, plain = (
                adapt(take, [pool], Request(SLOW_BPM / FAST_BPM), config).plan,
                notes.stretched(SLOW_BPM),
            )
            if np.sum(plan.role == Role.MOVED) == len(notes):
                made = with_habit(score, plain, action, where), (plan.result, plan.role == Role.MOVED)
                pairs.append([amounts(*each) - amounts(plain, np.ones(len(plain), bool)) for each in made])
        wanted, shown = np.concatenate(pairs, axis=2)
        if action == "none":
            print("no habit: the spread of the change in each action is", shown.std(axis=1).round(3))
        else:
            wanted, shown = wanted[ACTIONS.index(action)], shown[ACTIONS.index(action)]
            share, agreement = (
                np.polyfit(wanted, shown, 1)[0],
                np.corrcoef(wanted, shown)[0, 1] if shown.any() else 0,
            )
            print(f"{action:9}{where:34}share {share:.2f}, correlation {agreement:.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--ablate", choices=ABLATIONS)
    arguments = parser.parse_args()
    main(arguments.data, ABLATIONS[arguments.ablate](load_config()) if arguments.ablate else load_config())
