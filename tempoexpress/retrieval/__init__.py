"""Retrieval: the cases that bear on a take and its change of tempo."""

from pathlib import Path

from tempoexpress.config import Config
from tempoexpress.model import Take, style_of
from tempoexpress.resources import STARTER_CASES
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.shortlist import examples_for


def retrieve(cases: Path, take: Take, speed: float, config: Config, *, like: str | None = None) -> list[Pool]:
    """The precedents in the case base at `cases`, then those among the starter cases."""
    own, starter = (
        examples_for(cases, take, speed, config, like),
        examples_for(STARTER_CASES, take, speed, config),
    )
    style = style_of(take.swing)
    return [Pool.of(own, style, config), Pool.of(starter, style, config, starter=True)]
