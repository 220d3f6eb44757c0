"""Config files: TOML that names only the values it changes from `configs/default.toml`."""

import tomllib
from functools import cache
from pathlib import Path

from tempoexpress.config import Config
from tempoexpress.resources import CONFIGS


def load_config(path: str | Path | None = None) -> Config:
    return _default()


@cache
def _default() -> Config:
    files = [CONFIGS / "default.toml", *sorted(CONFIGS.glob("parts/*.toml"))]
    return Config.model_validate(tomllib.loads("\n".join(file.read_text() for file in files)))
