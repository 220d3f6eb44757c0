"""Time the case base: importing, transforming with 1,000 and 10,000 takes, and evaluating.

    python benchmarks/case_base.py DATA

DATA holds takes/jazz/learn and takes/violin/learn, as folders of tunes. The large case base is the jazz
takes ten times over, each copy at a slightly different speed: good for timing, and for nothing else.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from tempoexpress.analysis.problem import analyse
from tempoexpress.api.inputs import open_take, settings
from tempoexpress.casebase import store
from tempoexpress.model import Case
from tempoexpress.retrieval import retrieve

RUNS = 7


def timed(*arguments: object) -> tuple[float, str]:
    started = time.perf_counter()
    command = [sys.executable, "-m", "tempoexpress", *map(str, arguments)]
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    return time.perf_counter() - started, done.stdout


def at_speed(case: Case, speed: float) -> Case:
    annotation = replace(case.annotation, tempo_bpm=case.annotation.tempo_bpm * speed)
    return replace(case, notes=case.notes.stretched(speed), annotation=annotation)


def main(data: Path, scratch: Path) -> None:
    config, jazz = settings(None), data / "takes" / "jazz" / "learn"
    small, large, violin = scratch / "small.db", scratch / "large.db", scratch / "violin.db"
    seconds, _ = timed("cases", "import", jazz, "--cases", small)
    cases = store.cases(small)
    print(f"import {len(cases):,} takes: {seconds:.1f} s")

    store.add(large, [at_speed(case, 0.95 + copy / 100) for copy in range(10) for case in cases], config)
    take = max(jazz.glob("*/*.csv"), key=lambda path: path.stat().st_size)
    score = take.with_name("score.mid")
    for base in (small, large):
        command = (
            "transform",
            take,
            "--score",
            score,
            "--speed",
            0.7,
            "-o",
            scratch / "out.csv",
            "--cases",
            base,
        )
        seconds = statistics.median(timed(*command)[0] for _ in range(RUNS))
        print(f"transform with {len(store.takes(base)):,} takes: {seconds:.2f} s")

    with open_take(take, config, score=score) as heard:
        problem = analyse(heard.notes, heard.fit, config)
    started = time.perf_counter()
    _ = retrieve(scratch / "none.db", problem.take, 0.7, config)[-1].observations
    print(f"load the starter cases: {1000 * (time.perf_counter() - started):.0f} ms")

    timed("cases", "import", data / "takes" / "violin" / "learn", "--cases", violin)
    for name, base in (("violin", violin), ("jazz", small)):
        seconds, out = timed("evaluate", "--cases", base, "--most-pairs", 320, "--jobs", 2, "--json")
        print(f"evaluate {json.loads(out)['problems']:,} {name} problems on two cores: {seconds:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
