"""The values that the stages pass to one another. All are frozen; names carry their units."""

from tempoexpress.model.annotation import Annotation, Event, Kind
from tempoexpress.model.arrays import Bools, Floats, Ints, Samples
from tempoexpress.model.performance import Performance, db_to_velocity, velocity_to_db
from tempoexpress.model.plan import Plan, Role
from tempoexpress.model.score import Metre, Part, Score
from tempoexpress.model.sound import ArraySound, Sound, Track

__all__ = [
    "Annotation",
    "ArraySound",
    "Bools",
    "Event",
    "Floats",
    "Ints",
    "Kind",
    "Metre",
    "Part",
    "Performance",
    "Plan",
    "Role",
    "Samples",
    "Score",
    "Sound",
    "Track",
    "db_to_velocity",
    "velocity_to_db",
]
