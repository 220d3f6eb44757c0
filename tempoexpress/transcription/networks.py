"""The three fitted networks of transcription, and their file. `training/transcription` fits them."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.model.network import Network

VERSION = 3


class Networks(NamedTuple):
    """`f0` ranks pitch candidates, `onsets` marks onsets, voicing and polyphony, `confidence` rates notes."""

    f0: Network
    onsets: Network
    confidence: Network

    def save(self, file: Path) -> None:
        """Write an .npz file."""
        arrays = {
            key: value for name in self._fields for key, value in getattr(self, name).arrays(name).items()
        }
        np.savez_compressed(file, allow_pickle=False, version=VERSION, **arrays)

    @classmethod
    def load(cls, file: Path | IO[bytes]) -> "Networks":
        """Read what `save` wrote."""
        with np.load(file) as stored:
            if stored["version"] != VERSION:
                raise TempoExpressError("the fitted networks are of another version. Reinstall TempoExpress.")
            return cls(*(Network.from_arrays(stored, name, preactivation=True) for name in cls._fields))


@cache
def shipped() -> Networks:
    """The networks that come with the package."""
    with (files(__package__) / "networks.npz").open("rb") as file:
        return Networks.load(file)
