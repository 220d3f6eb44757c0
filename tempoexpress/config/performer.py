"""The numbers of the performer model, which `analysis.performer` explains."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from tempoexpress.config.features import Feature, Parameter
from tempoexpress.config.section import Section

Term = Feature | Literal["constant", "off_beat_eighth"]
Coefficients = dict[Parameter, dict[Term, tuple[float, ...]]]


class PerformerConfig(Section):
    """Every tuple has one value for each of `tempos_bpm`. `configs/performer.toml` explains the rest."""

    tempos_bpm: tuple[PositiveFloat, ...] = Field(min_length=1)
    shortest_seconds: float = Field(gt=0, le=0.085)
    run_seconds: float = Field(gt=0, le=0.085)
    breath_exponent: float = Field(ge=0, le=1)
    free_articulation: float = Field(ge=-0.5, le=0.5)
    lay_back: dict[Literal["eighths", "others"], tuple[float, ...]]
    spread: dict[Literal["swing", "straight"], dict[Parameter, tuple[PositiveFloat, ...]]]
    swing: Coefficients
    straight: Coefficients

    @model_validator(mode="after")
    def _one_value_a_tempo(self) -> Self:
        if any(slower >= faster for slower, faster in pairwise(self.tempos_bpm)):
            raise ValueError("tempos_bpm must rise")
        tables = (*self.swing.items(), *self.straight.items(), *self.spread.items())
        for table, rows in (*tables, ("lay_back", self.lay_back)):
            for name, values in rows.items():
                if len(values) != len(self.tempos_bpm):
                    raise ValueError(f"{table}.{name} needs one value for each of tempos_bpm")
        return self
