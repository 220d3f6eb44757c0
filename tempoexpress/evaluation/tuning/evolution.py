"""An elitist genetic algorithm over the weights in one table of the config (thesis 6.1.1)."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from tempoexpress.config.analysis import TuningConfig
from tempoexpress.config.section import Section
from tempoexpress.errors import progress
from tempoexpress.model import Floats

Weights = TypeVar("Weights", bound=Section)

_LEAST, _MOST = 1e-3, 1e3  # mutation multiplies, so it could never leave 0
_DIGITS = 3  # significant, so that what is scored is what is written


def evolve(
    start: Weights, fitness: Callable[[Weights], float], config: TuningConfig, random: Generator
) -> Weights:
    """The fittest weights found. They are never less fit than `start`.

    Few examples leave many weights equally fit, so each pays a little for its distance from `start`.
    """
    fields = type(start).model_fields
    highest = [
        min([_MOST, *(rule.le for rule in f.metadata if hasattr(rule, "le"))]) for f in fields.values()
    ]
    origin = np.array([getattr(start, name) for name in fields])

    def weights(genes: Floats) -> Weights:
        return type(start).model_validate(dict(zip(fields, genes.tolist(), strict=True)))

    def merits(population: Floats) -> Floats:
        change = np.abs(np.log(np.maximum(population, _LEAST) / np.maximum(origin, _LEAST))).mean(axis=1)
        return np.array([fitness(weights(genes)) for genes in population]) - config.change_cost * change

    def bred(parents: Floats, count: int) -> Floats:
        mothers, fathers = parents[random.integers(len(parents), size=(2, count))]
        genes = np.where(random.random(mothers.shape) < 0.5, mothers, fathers)
        # Bold children find new ground and timid ones refine it.
        spread = config.mutation * random.choice([0.3, 1, 2], (count, 1))
        factors = np.exp(random.normal(0, spread, genes.shape) * (random.random(genes.shape) < 0.4))
        mutated = np.clip(np.maximum(genes, _LEAST) * factors, _LEAST, highest)
        return np.array([[float(f"{gene:.{_DIGITS}g}") for gene in child] for child in mutated])

    elite = origin[None]
    merit = merits(elite)
    for generation in range(config.generations):
        children = bred(elite, config.population - len(elite))
        population, merit = np.r_[elite, children], np.r_[merit, merits(children)]
        best = np.argsort(-merit, kind="stable")[: config.population // 4]
        elite, merit = population[best], merit[best]
        progress("Tuning", (generation + 1) / config.generations)
    return weights(elite[0])
