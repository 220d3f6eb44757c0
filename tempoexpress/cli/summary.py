"""A transformation's summary, for the terminal and as JSON."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from tempoexpress.cli.terminal import plain

if TYPE_CHECKING:
    from tempoexpress.api.summary import Transformation


def as_dict(take: Path, output: Path, result: "Transformation") -> dict[str, object]:
    """The object that `--json` prints for one take."""
    return {"input": str(take), "output": str(output), **asdict(result)}


def print_summary(output: Path, result: "Transformation") -> None:
    """Print the summary in two columns."""
    for heading, text in (("Wrote", str(output)), *result.lines()):
        print(f"{heading:<11}{plain(text)}")
