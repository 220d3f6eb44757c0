"""What the page may ask. Nothing here names a path."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from tempoexpress import limits
from tempoexpress.model import Style

Seconds = Annotated[float, Meta(ge=0, le=limits.MAX_SECONDS)]
Name = Annotated[str, Meta(max_length=1000)]
Version = Literal["original", "uniform", "result"]
Format = Literal["wav", "flac", "mp3", "m4a", "mid"]


class Form(Struct, frozen=True, forbid_unknown_fields=True):
    """The body of a request."""


class Correction(Form):
    """`notes` (onset, offset, pitch) take the place of `count` notes from `first` on."""

    first: Annotated[int, Meta(ge=0, le=limits.MAX_NOTES)]
    count: Annotated[int, Meta(ge=1, le=2)]
    notes: Annotated[
        tuple[tuple[Seconds, Seconds, Annotated[float, Meta(ge=0, le=127)]], ...], Meta(max_length=2)
    ]


class Reading(Form):
    """How to understand a take. None leaves it to the analysis; `part` counts from 0."""

    corrections: tuple[Correction, ...] = ()
    part: Annotated[int, Meta(ge=0)] | None = None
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
