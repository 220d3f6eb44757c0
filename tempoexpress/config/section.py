"""The base of every table in a config file."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Holds types and bounds only: the values and what they mean are in `configs/default.toml`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
