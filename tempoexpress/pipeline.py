"""The way through, from played notes to new ones."""

from dataclasses import replace
from pathlib import Path

from tempoexpress.adaptation import Solution, adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.problem import Problem
from tempoexpress.config import Config
from tempoexpress.retrieval import retrieve


def solve(problem: Problem, request: Request, cases: Path, config: Config) -> Solution:
    if problem.obstacle:
        request = replace(request, method="uniform")
    plain = request.method == "uniform"
    pools = [] if plain else retrieve(cases, problem.take, request.speed, config, like=request.like)
    return adapt(problem.take, pools, request, config)
