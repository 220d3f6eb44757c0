"""The base of every table in a config file, and the ranges that many settings share."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

from msgspec import Meta, Struct

Share = Annotated[float, Meta(ge=0, le=1)]
PositiveFloat = Annotated[float, Meta(gt=0)]
NonNegativeFloat = Annotated[float, Meta(ge=0)]
PositiveInt = Annotated[int, Meta(gt=0)]
NonNegativeInt = Annotated[int, Meta(ge=0)]


class Section(Struct, frozen=True, forbid_unknown_fields=True):
    """Holds types and bounds only: the values and what they mean are in `configs/default.toml`.

    `retired` gives the keys and subtables whose mechanism is gone, each with the reason. They still load,
    with a warning.
    """

    retired: ClassVar[Mapping[str, str]] = {}
