"""What the commands share: options, JSON and tables on stdout, warnings and progress on stderr."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from tempoexpress.messages import Listener, listening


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

_QUIET_SECONDS = 1.5  # work that ends sooner shows no bar


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


def plain(text: object) -> str:
    """Users' text with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else "?" for c in str(text))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


class _Bars:
    def __init__(self) -> None:
        self.started = time.monotonic()
        self.bars: dict[str, Any] = {}

    def show(self, task: str, share: float) -> None:
        if task not in self.bars:
            if share >= 1 or time.monotonic() - self.started < _QUIET_SECONDS:
                return
            from tqdm import tqdm

            self.bars[task] = tqdm(
                desc=task,
                total=1.0,
                initial=share,
                leave=False,
                miniters=0,
                mininterval=0.1 if sys.stderr.isatty() else 10,
                bar_format="{desc} {percentage:3.0f}% {bar:30} {remaining} left",
            )
        self.bars[task].update(min(share, 1) - self.bars[task].n)
        if share >= 1:
            self.bars.pop(task).close()

    def warn(self, message: str) -> None:
        self.close()
        print(f"Warning: {plain(message)}", file=sys.stderr)

    def close(self) -> None:
        while self.bars:
            self.bars.popitem()[1].close()


@contextmanager
def terminal() -> Iterator[None]:
    bars = _Bars()
    try:
        with listening(Listener(bars.warn, bars.show)):
            yield
    finally:
        bars.close()
