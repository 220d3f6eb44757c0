"""`tempoexpress demo`."""

from pathlib import Path

import click

from tempoexpress.cli.summary import print_summary
from tempoexpress.cli.terminal import PATH, plain


@click.command()
@click.argument("folder", type=PATH, default="tempoexpress-demo")
def command(folder: Path) -> None:
    """Synthesise a solo with runs and ornaments, and write it slower and faster beside a plain stretch.

    The files go in FOLDER, tempoexpress-demo by default.
    """
    from tempoexpress.api.demo import demo

    made = demo(folder)
    print(plain(f"Made a synthetic solo, {made.solo}"), end="\n\n")
    for path, result in made.results.items():
        print_summary(path, result)
        print()
    print("Beside each, -uniform.wav is the plain stretch.")
    print(plain(f"Open {made.report} to compare by ear and eye."))
