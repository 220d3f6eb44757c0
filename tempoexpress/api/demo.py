"""A synthetic solo, slower and faster, beside the uniform stretch."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from tempoexpress.adaptation import synthetic
from tempoexpress.api.inputs import PathLike, settings
from tempoexpress.api.outputs import output_folder
from tempoexpress.api.summary import Transformation
from tempoexpress.api.transform import transform
from tempoexpress.io.audio import write_audio
from tempoexpress.io.scores import write_score
from tempoexpress.rendering.synthesis import synthesize

_TUNE = """
    r:1 D4:1/2 F4 G4:1 Bb4:1/2 C5 | ^D5:3/2 C5:1/2 Bb4 G4 F4 G4 | Bb4:1 Bb4:1/2 G4 Eb5:1 Db5:1/2 Bb4 |
    ~F4:2 r:1 F4:1/2 A4 | C5 Eb5 ^G5:1 F5:1/4 Eb5 D5 C5 Bb4 A4 G4 A4 | Bb4:1/2 D5 F5:1 F5:1/2 D5 B4 Ab4 |
    G4:1 ^C5:3/2 Eb5:1/2 D5 C5 | A4:1/3 Bb4 C5 F4:1 r F4:1/4 G4 A4 Bb4 | C5 D5 Eb5 E5 F5:1 D5:1/2 Bb4 G4 Ab4 |
    ^Eb5:3/2 Db5:1/2 Bb4 G4 Gb4 Eb4 | F4:1/2 D5 ~C5:3 | Bb4:3
"""
_TEMPO_BPM = 160
_TEMPOS_BPM = {"slower": 100, "faster": 280}


@dataclass(frozen=True)
class Demo:
    """The files of the demo: the solo, each adapted version with its summary, and the report."""

    solo: Path
    results: dict[Path, Transformation]
    report: Path


def write_solo(folder: Path) -> tuple[Path, Path]:
    """Write a synthetic swung solo with runs, grace notes and trills; returns the recording and its score."""
    solo, score_path = folder / "synthetic-solo.wav", folder / "synthetic-solo.mid"
    score = synthetic.written(_TUNE)
    notes = synthetic.perform(score, _TEMPO_BPM, "swing", settings(None))
    voice = synthesize(synthetic.ornamented(notes, _TUNE))
    write_audio(solo, [voice.samples], rate=voice.rate, channels=voice.channels)
    write_score(score_path, score)
    return solo, score_path


def demo(folder: PathLike) -> Demo:
    """Write the solo into `folder`, and a slower and a faster version, adapted and plainly stretched."""
    folder = Path(folder)
    report, results = folder / "synthetic-solo-report.html", {}
    with output_folder(folder), TemporaryDirectory() as scratch:
        solo, score = write_solo(folder)
        no_cases = Path(scratch, "cases.db")  # the same demo whatever the user has added
        no_cases.touch()
        for name, to_bpm in _TEMPOS_BPM.items():
            ours, plain = (solo.with_stem(f"{solo.stem}-{name}{end}") for end in ("", "-uniform"))
            page = report if name == "faster" else None
            results[ours] = transform(solo, ours, to_bpm=to_bpm, score=score, cases=no_cases, report=page)
            transform(solo, plain, to_bpm=to_bpm, score=score, cases=no_cases, method="uniform")
    return Demo(solo, results, report)
