"""Every weight and threshold, checked. `formats.config_file` reads them from TOML."""

from typing import Literal

from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.config.description import DescriptionConfig
from tempoexpress.config.evaluation import EvaluationConfig
from tempoexpress.config.expression import ExpressionConfig
from tempoexpress.config.following import FollowingConfig
from tempoexpress.config.matching import MatchingConfig
from tempoexpress.config.melody import MelodyConfig
from tempoexpress.config.performer import PerformerConfig
from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.config.retrieval import RetrievalConfig
from tempoexpress.config.section import Section


class Config(Section):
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
