"""The values that the stages pass to one another. All are frozen; names carry their units."""

from tempoexpress.model.annotation import Annotation, Event, Kind
from tempoexpress.model.arrays import Bools, Floats, Ints, Samples
from tempoexpress.model.beats import Beats
from tempoexpress.model.case import Case, Example, Origin, Precedent
from tempoexpress.model.performance import Performance, db_to_velocity, velocity_to_db
from tempoexpress.model.plan import Plan, Role
from tempoexpress.model.score import Metre, Part, Score
from tempoexpress.model.sound import ArraySound, Excerpt, Sound, Track
from tempoexpress.model.take import PLAYED, WRITTEN, Phrase, Rows, Style, Take, Use, joined, style_of
from tempoexpress.model.time_map import TimeMap

__all__ = [
    "PLAYED",
    "WRITTEN",
    "Annotation",
    "ArraySound",
    "Beats",
    "Bools",
    "Case",
    "Event",
    "Example",
    "Excerpt",
    "Floats",
    "Ints",
    "Kind",
    "Metre",
    "Origin",
    "Part",
    "Performance",
    "Phrase",
    "Plan",
    "Precedent",
    "Role",
    "Rows",
    "Samples",
    "Score",
    "Sound",
    "Style",
    "Take",
    "TimeMap",
    "Track",
    "Use",
    "db_to_velocity",
    "joined",
    "style_of",
    "velocity_to_db",
]
