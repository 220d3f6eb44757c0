"""`tempoexpress transform` on several inputs. One that fails does not stop the others."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import chdir
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from tempoexpress.api import solving
from tempoexpress.api.inputs import settings
from tempoexpress.api.outputs import check_format, output_folder
from tempoexpress.api.summary import Transformation
from tempoexpress.api.transform import transform
from tempoexpress.cli.summary import as_dict, print_summary
from tempoexpress.cli.terminal import plain, print_json
from tempoexpress.errors import Listener, TempoExpressError, listening, progress, warn
from tempoexpress.io.files import check_outputs
from tempoexpress.io.kinds import kind_of


def transform_all(
    takes: Sequence[Path], folder: Path, jobs: int, as_json: bool, options: Mapping[str, Any]
) -> None:
    if len(takes) > 1 and any(options[name] for name in ("notes", "notes_out", "report")):
        raise TempoExpressError("--notes, --notes-out and --report name one file, so they go with one input.")
    if folder.suffix and not folder.is_dir() and _writable(folder):
        raise TempoExpressError(f"{folder}: several inputs need a folder to write to, not a file.")
    solving.check_numbers(**{name: options[name] for name in ("to_bpm", "speed", "from_bpm", "keep")})
    solving.existing_cases(options["cases"])
    settings(options["config"])
    outputs = [folder / _output_name(take) for take in takes]
    with output_folder(folder):
        check_outputs(outputs, [*takes, options["score"]])
        _run(takes, outputs, jobs, as_json, options)


def _run(
    takes: Sequence[Path], outputs: Sequence[Path], jobs: int, as_json: bool, options: Mapping[str, Any]
) -> None:
    work = (
        delayed(_attempt)(Path.cwd(), take, output, options)
        for take, output in zip(takes, outputs, strict=True)
    )
    attempts = Parallel(min(jobs, len(takes)), return_as="generator")(work)
    listed: list[dict[str, object]] = []
    failures = 0
    for take, output, (result, warnings) in zip(takes, outputs, attempts, strict=True):
        for message in warnings:
            warn(message)
        if isinstance(result, str):
            print(f"Error: {plain(result)}", file=sys.stderr)
            listed.append({"input": str(take), "error": result})
            failures += 1
        else:
            listed.append(as_dict(take, output, result))
            if not as_json:
                print_summary(output, result)
                print()
        progress("Transforming", len(listed) / len(takes))
    if as_json:
        print_json(listed)
    if failures:
        raise TempoExpressError(f"{failures} of {len(takes)} inputs could not be transformed.")


def _attempt(
    folder: Path, take: Path, output: Path, options: Mapping[str, Any]
) -> tuple[Transformation | str, list[str]]:
    warnings: list[str] = []
    # A worker may be left from an earlier call, in another folder.
    with chdir(folder), listening(Listener(warnings.append)):
        try:
            return transform(take, output, **options), warnings
        except TempoExpressError as error:
            return str(error), warnings


def _output_name(take: Path) -> str:
    """The input's own name, with another extension if we cannot write its format."""
    if _writable(take) or not take.is_file():
        return take.name
    return take.stem + {"midi": ".mid", "notes": ".csv"}.get(kind_of(take), ".wav")


def _writable(path: Path) -> bool:
    try:
        check_format(path)
    except TempoExpressError:
        return False
    return True
