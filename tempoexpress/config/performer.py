"""The numbers of the performer model, which `analysis.performer` explains."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from msgspec import Meta

from tempoexpress.config.features import Feature, Parameter
from tempoexpress.config.section import PositiveFloat, Section, Share

Term = Feature | Literal["constant", "off_beat_eighth"]
Coefficients = dict[Parameter, dict[Term, tuple[float, ...]]]


class PerformerConfig(Section, frozen=True):
    """Every tuple has one value for each of `tempos_bpm`. `configs/performer.toml` explains the rest."""

    tempos_bpm: Annotated[tuple[PositiveFloat, ...], Meta(min_length=1)]
    shortest_seconds: Annotated[float, Meta(gt=0, le=0.085)]
    run_seconds: Annotated[float, Meta(gt=0, le=0.085)]
    breath_exponent: Share
    free_articulation: Annotated[float, Meta(ge=-0.5, le=0.5)]
    lay_back: dict[Literal["eighths", "others"], tuple[float, ...]]
    spread: dict[Literal["swing", "straight"], dict[Parameter, tuple[PositiveFloat, ...]]]
    swing: Coefficients
    straight: Coefficients

    def __post_init__(self) -> None:
        if any(slower >= faster for slower, faster in pairwise(self.tempos_bpm)):
            raise ValueError("tempos_bpm must rise")
        tables: list[tuple[str, dict[Any, tuple[float, ...]]]] = [("lay_back", self.lay_back)]
        tables += [*self.swing.items(), *self.straight.items(), *self.spread.items()]
        for table, rows in tables:
            for name, values in rows.items():
                if len(values) != len(self.tempos_bpm):
                    raise ValueError(f"{table}.{name} needs one value for each of tempos_bpm")
