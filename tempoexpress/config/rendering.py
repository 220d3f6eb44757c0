"""Settings for rendering."""

from tempoexpress.config.section import Section


class RenderingConfig(Section):
    pass
