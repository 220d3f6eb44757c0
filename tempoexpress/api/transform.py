"""`transform`: change the tempo of a take in a file, and write the result."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from numpy.typing import ArrayLike

from tempoexpress.api import outputs, solving
from tempoexpress.api.inputs import ConfigLike, PathLike, optional_path
from tempoexpress.api.options import Edits, Engine, Options, RampLike, SectionLike, StyleChoice, TimeLike
from tempoexpress.api.source import open_source
from tempoexpress.api.summary import Transformation
from tempoexpress.config.adaptation import Method
from tempoexpress.errors import warn


def transform(
    take: PathLike,
    output: PathLike,
    *,
    to_bpm: RampLike | None = None,
    speed: RampLike | None = None,
    tempo_map: PathLike | None = None,
    length: TimeLike | None = None,
    steady: bool = False,
    section: SectionLike | None = None,
    repeat: int = 1,
    loop: bool = False,
    transpose: float = 0.0,
    backing: PathLike | Sequence[PathLike] = (),
    mix: bool = False,
    from_bpm: float | None = None,
    beats: PathLike | ArrayLike | None = None,
    score: PathLike | None = None,
    part: str | int | None = None,
    notes: PathLike | ArrayLike | None = None,
    style: StyleChoice = "auto",
    cases: PathLike | None = None,
    like: str | None = None,
    config: ConfigLike = None,
    method: Method | None = None,
    keep: float | None = None,
    edits: Edits = "auto",
    engine: Engine = "native",
    notes_out: PathLike | None = None,
    map_out: PathLike | None = None,
    report: PathLike | None = None,
) -> Transformation:
    """Write `take` (audio, video, played MIDI or a table of notes) at a new tempo.

    The options are those of `tempoexpress transform`; `backing` is `--with`. A ramp is a pair such as
    `(0.6, 1)`, and a section a pair of times in seconds. The outputs appear together, or none does.

    >>> transform("take.wav", "drill.wav", section=(83.5, 91), repeat=5, speed=(0.6, 1))  # doctest: +SKIP
    """
    options = Options(
        to_bpm=to_bpm,
        speed=speed,
        tempo_map=tempo_map,
        length=length,
        steady=steady,
        section=section,
        repeat=repeat,
        loop=loop,
        transpose=transpose,
        mix=mix,
        from_bpm=from_bpm,
        beats=beats,
        score=score,
        part=part,
        notes=notes,
        style=style,
        cases=cases,
        like=like,
        config=config,
        method=method,
        keep=keep,
        edits=edits,
        engine=engine,
    )
    tracks = [Path(backing)] if isinstance(backing, str | Path) else [Path(each) for each in backing]
    files = outputs.Files(
        Path(output), optional_path(notes_out), optional_path(map_out), optional_path(report), tracks, mix
    )
    return transform_file(Path(take), files, options)


def transform_file(take: Path, files: outputs.Files, options: Options) -> Transformation:
    """`transform`, with its arguments as values."""
    files.check(take, options)
    with open_source(take, options, files.backing) as source, ExitStack() as drafts:
        result = solving.solve(source, solving.analyse(source, options), options)
        if not source.transcription.sound and not outputs.holds_notes(files.output):
            warn(f"{take}: holds notes and no sound, so a synthetic voice plays {files.output}.")

        def draft(path: Path) -> Path:
            return drafts.enter_context(outputs.drafting(path))

        for path in filter(None, (files.notes, files.output)):
            outputs.write_result(draft(path), result)
        for number, path in enumerate(files.backing_outputs):
            outputs.write_backing(draft(path), result, number)
        if files.time_map:
            outputs.write_time_map(draft(files.time_map), result)
        if files.report:
            from tempoexpress.api.report import write_report

            write_report(draft(files.report), result)
    return result.summary
