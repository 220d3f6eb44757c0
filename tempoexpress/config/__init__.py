"""Every weight and threshold, checked. `io.config` reads them from TOML."""

from typing import Literal

from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.config.analysis import ExpressionConfig, FollowingConfig
from tempoexpress.config.evaluation import EvaluationConfig
from tempoexpress.config.melody import MatchingConfig, MelodyConfig
from tempoexpress.config.performer import PerformerConfig
from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.config.retrieval import RetrievalConfig
from tempoexpress.config.section import Section
from tempoexpress.config.transcription import DescriptionConfig


class Config(Section, frozen=True):
    """All settings, with one field for each table of `configs/default.toml`."""

    version: Literal[1]
    description: DescriptionConfig
    melody: MelodyConfig
    following: FollowingConfig
    expression: ExpressionConfig
    performer: PerformerConfig
    retrieval: RetrievalConfig
    adaptation: AdaptationConfig
    rendering: RenderingConfig
    matching: MatchingConfig
    evaluation: EvaluationConfig
