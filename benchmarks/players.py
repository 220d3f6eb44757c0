"""Whether solos take on the traits of real playing at the new tempo, and whether that reaches the sound.

    python benchmarks/players.py traits SOLOS
    python benchmarks/players.py sound RECORDING...

`traits` moves whole solos (as `training/performer.py` reads them) between a medium and a fast tempo, with the
band's beats and no cases. `sound` transcribes the output again, and compares it with the planned notes.
"""

import argparse
import tempfile
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path

import mir_eval
import numpy as np

import tempoexpress
from tempoexpress.adaptation import adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.problem import Problem, analyse
from tempoexpress.api.inputs import open_take, settings
from tempoexpress.cli.terminal import print_table
from tempoexpress.evaluation.traits import TRAITS, pooled_traits, sample_traits
from tempoexpress.io.beats import read_beats
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Floats, Performance, Plan

BANDS_BPM = {"medium": (110, 170), "fast": (230, 400)}
SPEEDS = (0.5, 2)


def traits(folder: Path) -> None:
    """Print the traits as played, plainly stretched, adapted, and of real solos at the new tempo."""
    config, bands = settings(None), dict[str, list[Problem]]()
    for path in sorted(folder.glob("*.csv")):
        beats = read_beats(path.with_suffix(".beats"))
        for name, (low, high) in BANDS_BPM.items():
            if low <= beats.tempo_bpm(*beats.seconds[[0, -1]]) < high:
                problem = analyse(read_notes(path), None, config, beats=beats, style="swing")
                bands.setdefault(name, []).append(problem)
    for start, end in permutations(BANDS_BPM):
        to_bpm = float(np.median([problem.tempo_bpm for problem in bands[end]]))
        moves = [(problem.take, to_bpm / problem.tempo_bpm) for problem in bands[start]]
        adapted = [(take, adapt(take, [], Request(speed), config).plan) for take, speed in moves]
        columns = {
            "As played": [sample_traits(take) for take, _ in moves],
            "Stretched": [sample_traits(take, Plan.uniform(take.notes, speed)) for take, speed in moves],
            "Adapted": [sample_traits(*each) for each in adapted],
            "Real": [sample_traits(problem.take) for problem in bands[end]],
        }
        dropped = sum(len(plan.dropped) for _, plan in adapted) / sum(len(take.notes) for take, _ in moves)
        print(f"\n{len(moves)} {start} solos at {to_bpm:.0f} BPM; {dropped:.1%} of the notes dropped")
        figures = [pooled_traits(samples) for samples in columns.values()]
        rows = [[t.title, *(format(each[name], t.form) for each in figures)] for name, t in TRAITS.items()]
        print_table(["", *columns], rows)


def sound(paths: Sequence[Path], scratch: Path) -> None:
    """Print the note F-measure of the output against its plan, as a mean over the recordings."""
    output, planned, no_cases = scratch / "out.wav", scratch / "plan.csv", scratch / "cases.db"
    no_cases.touch()
    for speed in SPEEDS:
        for method in ("uniform", "cbr"):
            scores, edits = [], 0
            for path in paths:
                result = tempoexpress.transform(
                    path, output, speed=speed, method=method, cases=no_cases, notes_out=planned
                )
                with open_take(output, settings(None)) as heard:
                    notes = *_as_arrays(read_notes(planned)), *_as_arrays(heard.notes)
                scores.append(
                    mir_eval.transcription.precision_recall_f1_overlap(*notes, offset_ratio=None)[2]
                )
                edits += sum(result.events_changed.values())
            print(f"speed {speed}, {method}: F-measure {np.mean(scores):.3f}, {edits} edits")


def _as_arrays(notes: Performance) -> tuple[Floats, Floats]:
    return np.c_[notes.onset_seconds, notes.offset_seconds], mir_eval.util.midi_to_hz(notes.pitch)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("traits", "sound"))
    parser.add_argument("paths", type=Path, nargs="+")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.part == "traits":
            traits(arguments.paths[0])
        else:
            sound(arguments.paths, Path(folder))
