"""Settings for melody."""

from tempoexpress.config.section import Section


class MelodyConfig(Section):
    pass
