"""Settings for matching."""

from tempoexpress.config.section import Section


class MatchingConfig(Section):
    pass
