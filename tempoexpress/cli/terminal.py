"""What the commands share: options, JSON and tables on stdout, warnings and progress on stderr."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from tempoexpress.errors import Listener, listening


def _number(text: str) -> float:
    try:
        return float(str(text).replace(",", "."))
    except ValueError:
        raise ValueError(f"{text!r} is not a number.") from None


NUMBER = click.types.FuncParamType(_number)  # with a decimal point or comma
PATH = click.Path(path_type=Path)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
config_option = click.option(
    "--config", type=PATH, metavar="FILE", help="Settings that replace the defaults."
)
part_option = click.option("--part", metavar="NAME|N", help="The score's part, by name or number from 1.")
cases_option = click.option("--cases", type=PATH, metavar="FILE", help="A case base other than your own.")

_QUIET_SECONDS, _LOG_SECONDS = 0.7, 3.0


def print_json(value: object) -> None:
    """Print a value as one line of JSON."""
    print(json.dumps(value, allow_nan=False))


def plain(text: object) -> str:
    """Users' text with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else "?" for c in str(text))


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print rows in left-aligned columns."""
    cells = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


class _Bars:
    """A bar for each task that lasts; in a log, a line now and then."""

    def __init__(self) -> None:
        self.since: dict[str, float] = {}
        self.bars: dict[str, Any] = {}

    def show(self, task: str, share: float) -> None:
        waited = time.monotonic() - self.since.setdefault(task, time.monotonic())
        if share >= 1:
            del self.since[task]
            if task in self.bars:
                self.bars.pop(task).close()
        elif task in self.bars:
            self.bars[task].update(share - self.bars[task].n)
        elif not sys.stderr.isatty():
            if waited > _LOG_SECONDS:
                print(f"{task} {share:.0%}", file=sys.stderr)
                del self.since[task]
        elif waited > _QUIET_SECONDS:
            from tqdm import tqdm

            form = "{desc} {percentage:3.0f}% {bar:30} {remaining} left"
            self.bars[task] = tqdm(
                desc=task, total=1.0, initial=share, leave=False, miniters=0, bar_format=form
            )

    def warn(self, message: str) -> None:
        self.close()
        print(f"Warning: {plain(message)}", file=sys.stderr)

    def close(self) -> None:
        while self.bars:
            self.bars.popitem()[1].close()


@contextmanager
def terminal() -> Iterator[None]:
    """Send warnings and progress to stderr."""
    bars = _Bars()
    try:
        with listening(Listener(bars.warn, bars.show)):
            yield
    finally:
        bars.close()
