"""The fitted model of the beat, and its file.

It has two networks, both fitted by `training/beat_networks.py`: one runs along the tempo axis of a tempogram
(`rhythm.tempo`), the other along the notes of a take (`rhythm.cues`).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from tempoexpress.model import Floats
from tempoexpress.model.network import Network

VERSION = 1


@dataclass(frozen=True, eq=False)
class BeatModel:
    """All that is fitted for finding the beat.

    `ranking` weighs the `features` of a `beats.Reading`, and `steadiness` its `signs_of_a_beat`.
    """

    tempo: Network
    notes: Network
    ranking: Floats
    steadiness: Floats

    def arrays(self) -> dict[str, np.ndarray]:
        """The content of `beat_model.npz`."""
        stored = {"version": np.array(VERSION), "ranking": self.ranking, "steadiness": self.steadiness}
        return stored | self.tempo.arrays("tempo") | self.notes.arrays("notes")

    @classmethod
    def from_arrays(cls, stored: Mapping[str, np.ndarray]) -> "BeatModel":
        """The inverse of `arrays`."""
        assert stored["version"] == VERSION
        tempo, notes = (Network.from_arrays(stored, name) for name in ("tempo", "notes"))
        return cls(tempo, notes, stored["ranking"], stored["steadiness"])


@cache
def shipped_model() -> BeatModel:
    """The model in the package."""
    with files(__package__).joinpath("beat_model.npz").open("rb") as file, np.load(file) as stored:
        return BeatModel.from_arrays(stored)
