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
    return (_home() or _folder("data")) / "cases.db"


def cache_folder() -> Path:
    home = _home()
    return home / "cache" if home else _folder("cache")
