"""Settings for adaptation."""

from tempoexpress.config.section import Section


class AdaptationConfig(Section):
    pass
