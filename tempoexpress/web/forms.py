"""The bodies of the page's requests. Times are seconds in the original take, and no field names a path."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from tempoexpress import limits
from tempoexpress.api.options import Edits
from tempoexpress.model import Style

Seconds = Annotated[float, Meta(ge=0, le=limits.MAX_SECONDS)]
Name = Annotated[str, Meta(max_length=1000)]
Version = Literal["original", "uniform", "result"]
Format = Literal["wav", "flac", "mp3", "m4a", "mid"]


class Form(Struct, frozen=True, forbid_unknown_fields=True):
    """The body of a request."""


class Correction(Form, frozen=True):
    """`notes` (onset, offset, MIDI pitch) replace `count` notes from number `first` on."""

    first: Annotated[int, Meta(ge=0, le=limits.MAX_NOTES)]
    count: Annotated[int, Meta(ge=1, le=2)]
    notes: Annotated[
        tuple[tuple[Seconds, Seconds, Annotated[float, Meta(ge=0, le=127)]], ...], Meta(max_length=2)
    ]


class AnalysisForm(Form, frozen=True):
    """The settings on which the analysis depends. None leaves one to the analysis; `part` counts from 0."""

    corrections: tuple[Correction, ...] = ()
    part: Annotated[int, Meta(ge=0)] | None = None
    from_bpm: float | None = None
    style: Style | None = None
    beats: tuple[Seconds, ...] | None = None


class Choice(Form, frozen=True):
    """The hypothesis chosen for a segment, which is named by a time because corrections renumber them."""

    at_seconds: Seconds
    label: Name


class TransformForm(Form, frozen=True):
    """All the settings of a transformation. `mix` matters only where there is a backing track."""

    analysis: AnalysisForm = AnalysisForm()
    to_bpm: float | None = None
    speed: float | None = None
    keep: float | None = None
    transpose: float = 0
    edits: Edits = "auto"
    like: Name | None = None
    mix: bool = True
    choices: tuple[Choice, ...] = ()


class Drill(Form, frozen=True):
    """A passage that is played `passes` times, from the result's speed to `last_speed`."""

    start_seconds: Seconds
    end_seconds: Seconds
    passes: Annotated[int, Meta(ge=2, le=50)]
    last_speed: float


class FileForm(Form, frozen=True):
    """A version of a result or of its `drill`, or the backing track alone.

    With no `format`, it is sound for the page to play.
    """

    version: Version | Literal["backing"] = "result"
    format: Format | None = None
    drill: Drill | None = None


class ExcerptForm(Form, frozen=True):
    """A stretch of a sound file, in that file's own seconds."""

    start: Annotated[float, Meta(ge=0, le=limits.MAX_SECONDS / limits.MIN_SPEED)]
    seconds: Annotated[float, Meta(gt=0, le=660)]


class RetainForm(Form, frozen=True):
    """Which version to store as a case, and under which tune and performer."""

    version: Literal["original", "result"]
    tune: Name
    performer: Name = ""


class NewTakesForm(Form, frozen=True):
    """The fields beside uploaded takes. An empty one is left to the files."""

    tune: Name = ""
    performer: Name = ""
    style: Style | Literal[""] = ""


class RemovalForm(Form, frozen=True):
    """A take to remove from the case base; with no `take`, the whole tune."""

    tune: Name
    take: Name | None = None
