"""Where the user's own files live: under `TEMPOEXPRESS_HOME`, or in the platform's folders."""

import os
from pathlib import Path


def _folder(kind: str) -> Path:
    import platformdirs

    return Path(getattr(platformdirs.PlatformDirs("TempoExpress", appauthor=False), f"user_{kind}_dir"))


def _home() -> Path | None:
    home = os.environ.get("TEMPOEXPRESS_HOME")
    return Path(home).expanduser() if home else None


def user_cases() -> Path:
    """The path of the user's own case base, which need not exist yet."""
    return (_home() or _folder("data")) / "cases.db"


def cache_folder() -> Path:
    """The folder for files that can be made again."""
    home = _home()
    return home / "cache" if home else _folder("cache")
