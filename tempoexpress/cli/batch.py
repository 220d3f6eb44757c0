"""`tempoexpress transform` on several inputs. One that fails does not stop the others."""

import sys
from collections.abc import Generator, Sequence
from contextlib import chdir, closing
from dataclasses import replace
from pathlib import Path

from tempoexpress.api.options import Options
from tempoexpress.api.outputs import Files, can_write, holds_video, output_folder
from tempoexpress.api.summary import Transformation
from tempoexpress.api.transform import transform_file
from tempoexpress.cli.summary import as_dict, print_summary
from tempoexpress.cli.terminal import plain, print_json
from tempoexpress.errors import Listener, TempoExpressError, listening, progress, warn
from tempoexpress.io.files import check_outputs, removing_drafts
from tempoexpress.io.kinds import kind_of
from tempoexpress.io.video import has_picture

_Job = tuple[Path, Files, Options]
_Attempt = tuple[Transformation | str, list[str]]  # the summary or the error, and the warnings


def transform_all(takes: Sequence[Path], files: Files, options: Options, *, jobs: int, as_json: bool) -> None:
    """Write each take under its own name into the folder `files.output`, and print what was done."""
    folder = files.output
    for_one_take = {
        "--notes": options.notes,
        "--beats": options.beats,
        "--with": files.backing,
        "--notes-out": files.notes,
        "--map-out": files.time_map,
        "--report": files.report,
    }
    if len(takes) > 1 and (flags := [flag for flag, value in for_one_take.items() if value]):
        raise TempoExpressError(f"{flags[0]} names one take's file, so it goes with one input.")
    if folder.suffix and not folder.is_dir() and (can_write(folder) or holds_video(folder)):
        raise TempoExpressError(f"{folder}: several inputs need a folder to write to, not a file.")
    work = [(take, replace(files, output=folder / _output_name(take)), options) for take in takes]
    listed: list[dict[str, object]] = []
    outputs = [each.output for _, each, _ in work]
    with output_folder(folder), removing_drafts(outputs), closing(_attempts(work, jobs)) as attempts:
        check_outputs(outputs, [*takes, *options.input_files])
        for (result, warnings), (take, written, _) in zip(attempts, work, strict=True):
            for message in warnings:
                warn(message)
            if isinstance(result, str):
                print(f"Error: {plain(result)}", file=sys.stderr)
                listed.append({"input": str(take), "error": result})
            else:
                listed.append(as_dict(take, written.output, result))
                if not as_json:
                    print_summary(written.output, result)
                    print()
            progress("Transforming", len(listed) / len(takes))
    if as_json:
        print_json(listed)
    if failures := sum("error" in each for each in listed):
        raise TempoExpressError(f"{failures} of {len(takes)} inputs could not be transformed.")


def _attempts(work: Sequence[_Job], jobs: int) -> Generator[_Attempt, None, None]:
    from concurrent.futures.process import BrokenProcessPool

    from joblib import Parallel, delayed

    attempts = Parallel(min(jobs, len(work)), return_as="generator")
    try:
        yield from attempts(delayed(_attempt)(job, Path.cwd()) for job in work)
    except BrokenProcessPool:
        raise TempoExpressError("A worker was stopped, perhaps for lack of memory. Lower --jobs.") from None


def _attempt(job: _Job, folder: Path) -> _Attempt:
    warnings: list[str] = []
    # A worker may be left from an earlier call, in another folder.
    with chdir(folder), listening(Listener(warnings.append)):
        try:
            return transform_file(*job), warnings
        except TempoExpressError as error:
            return str(error), warnings
        except MemoryError:
            return f"{job[0]}: there is not enough memory for it.", warnings


def _output_name(take: Path) -> str:
    """The input's own name, with another extension if we cannot write its format."""
    if can_write(take):
        return take.name
    try:
        if holds_video(take) and has_picture(take):
            return take.name
        return take.stem + {"midi": ".mid", "notes": ".csv"}.get(kind_of(take), ".wav")
    except TempoExpressError:  # reported when its turn comes
        return f"{take.name}.wav"
