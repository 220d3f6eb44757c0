"""The command line. Each command lives in a module of its name, imported only when it runs."""

import atexit
import gc
import importlib
import io
import os
import signal
import sys
import threading
from collections.abc import Sequence

import click

from tempoexpress.cli.terminal import plain, terminal
from tempoexpress.errors import TempoExpressError

COMMANDS = {
    "demo": "Make a synthetic solo and hear it slower and faster.",
    "transform": "Change the tempo of a recording.",
    "serve": "Open the local app in a browser.",
    "describe": "Write down the notes of a recording.",
    "annotate": "Show how a take relates to its score.",
    "ornaments": "Find the ornaments in a recording.",
    "analyze": "Show the structure of a melody.",
    "search": "Find the recordings that hold a melody.",
    "cases": "Build and look into the case base.",
    "evaluate": "Run a leave-one-out evaluation of the case base.",
    "tune": "Fit weights to labelled examples.",
}
# Read by numpy as it loads. Our matrices are too small to gain from threads.
_QUICK_START = {
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
_GC_THRESHOLD = 50_000  # new objects between collections; importing makes many, and no garbage


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return importlib.import_module(f"{__name__}.{cmd_name}").command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="tempoexpress")
def _tempoexpress() -> None:
    """Change the tempo of a solo recording the way a player would."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code: 0, 2 for bad input, 130 when interrupted."""
    for name, value in _QUICK_START.items():
        os.environ.setdefault(name, value)
    gc.set_threshold(_GC_THRESHOLD)
    atexit.register(gc.freeze)  # or Python would search all modules for cycles as it exits
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal can show every name
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as on Ctrl-C
    try:
        with terminal():
            _tempoexpress.main(arguments, "tempoexpress", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return 2
    except TempoExpressError as error:
        print("Error:", "\n".join(map(plain, str(error).split("\n"))), file=sys.stderr)
        return 2
    except MemoryError:
        print("Error: there is not enough memory. Try a shorter input.", file=sys.stderr)
        return 2
    except (click.Abort, KeyboardInterrupt):
        print("Interrupted.", file=sys.stderr)
        return 130
    return 0
