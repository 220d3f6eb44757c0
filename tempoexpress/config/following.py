"""Settings for following."""

from tempoexpress.config.section import Section


class FollowingConfig(Section):
    pass
