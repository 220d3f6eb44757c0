"""The numbers of the performer model, which `analysis.performer` explains."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from tempoexpress.config.features import Feature, Parameter
from tempoexpress.config.section import Section

Habits = dict[Parameter, dict[Feature | Literal["constant"], tuple[float, ...]]]


class PerformerConfig(Section):
    tempos_bpm: tuple[PositiveFloat, ...] = Field(min_length=1)
    swing: Habits
    straight: Habits
    spread: dict[Literal["swing", "straight"], dict[Parameter, tuple[PositiveFloat, ...]]]

    @model_validator(mode="after")
    def _one_value_a_tempo(self) -> Self:
        if any(slower >= faster for slower, faster in pairwise(self.tempos_bpm)):
            raise ValueError("tempos_bpm must rise")
        for aspect, terms in (*self.swing.items(), *self.straight.items()):
            for feature, values in terms.items():
                if len(values) != len(self.tempos_bpm):
                    raise ValueError(f"{aspect}.{feature} needs one value for each of tempos_bpm")
        return self
