"""What the page may ask. Nothing here names a path."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from tempoexpress import limits
from tempoexpress.model import Style

Seconds = Annotated[float, Field(ge=0, le=limits.MAX_SECONDS)]
Name = Annotated[str, Field(max_length=1000)]
Version = Literal["original", "uniform", "result"]
Format = Literal["wav", "flac", "mp3", "m4a", "mid"]


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Correction(Form):
    """`notes` (onset, offset, pitch) take the place of `count` notes from `first` on."""

    first: int = Field(ge=0, le=limits.MAX_NOTES)
    count: int = Field(ge=1, le=2)
    notes: tuple[tuple[Seconds, Seconds, Annotated[float, Field(ge=0, le=127)]], ...] = Field(max_length=2)


class Reading(Form):
    """How to understand a take. None leaves it to the analysis; `part` counts from 0."""

    corrections: tuple[Correction, ...] = ()
    part: int | None = Field(default=None, ge=0)
    from_bpm: float | None = None
    style: Style | None = None


class Choice(Form):
    """The way to play the segment that holds the note at a time: corrections renumber the segments."""

    at_seconds: Seconds
    label: Name


class TransformForm(Form):
    reading: Reading = Reading()
    to_bpm: float | None = None
    speed: float | None = None
    keep: float | None = None
    choices: tuple[Choice, ...] = ()


class WantedFile(Form):
    """With no `format`, sound for the page to play."""

    version: Version = "result"
    format: Format | None = None


class Keeping(Form):
    version: Literal["original", "result"]
    tune: Name


class NewTakes(Form):
    tune: Name = ""
    style: Style | Literal[""] = ""


class Removal(Form):
    """With no `take`, the whole tune."""

    tune: Name
    take: Name | None = None
