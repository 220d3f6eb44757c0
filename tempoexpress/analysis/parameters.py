"""What a player decides for each score note, as one row of numbers. NaN where the take does not tell.

Timing, articulation and loudness are those of `model.take`. An ornament's length is the log of the seconds
that each of its notes takes. An event is 1 or 0, so its mean over precedents is a probability.
"""

from typing import get_args

import numpy as np

from tempoexpress.config.features import Parameter
from tempoexpress.model import Floats, Rows

PARAMETERS: tuple[Parameter, ...] = get_args(Parameter)
TIMING, ARTICULATION, LOUDNESS, ORNAMENT_LENGTH = range(4)
EVENTS = slice(4, None)


def expressive_parameters(written: Rows) -> Floats:
    ornaments = np.where(written["ornament_notes"] > 0, written["ornament_notes"], np.nan)
    columns = [
        written["timing"],
        written["articulation"],
        written["loudness_db"],
        np.log(np.maximum(written["ornament_seconds"], 1e-3) / ornaments),
        written["ornament_notes"] > 0,
        written["inserted_notes"] > 0,
        written["held"],
        written["sounds"] > 1,
        (written["sounds"] == 0) & ~written["held"],
    ]
    return np.column_stack(columns).astype(np.float32)
