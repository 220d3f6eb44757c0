"""The base of every table in a config file."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, model_validator

from tempoexpress.errors import warn


class Section(BaseModel):
    """Holds types and bounds only: the values and what they mean are in `configs/default.toml`.

    `retired` gives the keys and subtables whose mechanism is gone, each with the reason. They still load,
    with a warning.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    retired: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _without_retired(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        for key in filter(values.__contains__, cls.retired):
            warn(f"The setting {key} no longer has any effect: {cls.retired[key]}. You can remove it.")
        return {key: value for key, value in values.items() if key not in cls.retired}
