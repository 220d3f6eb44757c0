"""Settings for description."""

from tempoexpress.config.section import Section


class DescriptionConfig(Section):
    pass
