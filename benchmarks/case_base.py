"""Time the case base: importing whole solos, and transforming with none, all, and ten times as many.

    python benchmarks/case_base.py DATA

DATA holds solos/learn and solos/test, with a notes CSV and a .beats file for each solo. The large case base
is those solos ten times over, each copy at a slightly different speed: good for timing, and nothing else.
Times are of whole commands.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from tempoexpress import retrieval
from tempoexpress.casebase import store
from tempoexpress.io.config import load_config
from tempoexpress.model import Case

RUNS, COPIES = 5, 10


def timed(*arguments: object) -> tuple[float, float]:
    """The wall-clock and processor seconds of one command."""
    started, before = time.perf_counter(), os.times()
    command = [sys.executable, "-m", "tempoexpress", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    used = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - started, used


def copy_of(case: Case, number: int) -> Case:
    """The case at another speed, and with another first note, so that it counts as a new tune."""
    speed = 1 + number / 100
    return replace(
        case,
        score=replace(case.score, pitch=case.score.pitch + number * (np.arange(len(case.score)) == 0)),
        notes=case.notes.stretched(speed),
        annotation=replace(case.annotation, tempo_bpm=case.annotation.tempo_bpm * speed),
        pulse=case.pulse and (case.pulse[0], case.pulse[1] / speed),
    )


def main(data: Path, scratch: Path) -> None:
    """Print the figures."""
    config, solos = load_config(), sorted(data.glob("solos/*/*.csv"))
    none, usual, large, bare = (scratch / name for name in ("none.db", "usual.db", "large.db", "bare"))
    none.touch()
    bare.mkdir()
    for solo in solos:
        shutil.copy(solo, bare)
    for name, folder, base in (("with", data / "solos", usual), ("without", bare, scratch / "bare.db")):
        wall, used = timed("cases", "import", folder, "--style", "swing", "--cases", base)
        takes = store.takes(base)
        size = f"{len(takes)} solos, {sum(take.notes for take in takes):,} notes"
        print(f"import {size}, {name} beats: {wall:.0f} s ({used:.0f} s of processor)", flush=True)

    cases = store.cases(shutil.copy(usual, large))
    for number in range(1, COPIES):
        store.add(large, [copy_of(case, number) for case in cases], config)
    retrieval.learn(large, config)

    take = sorted(solos, key=lambda path: path.stat().st_size)[len(solos) // 2]
    command = ("transform", take, "--speed", 0.7, "--style", "swing", "-o", scratch / "out.csv", "--cases")
    for base in (none, usual, large):
        wall, used = map(statistics.median, zip(*(timed(*command, base) for _ in range(RUNS)), strict=True))
        size = f"{len(store.takes(base)):,} solos ({base.stat().st_size / 1e6:.0f} MB)"
        print(f"transform the median solo with {size}: {wall:.2f} s ({used:.2f} s of processor)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
