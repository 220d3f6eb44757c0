"""The options of a transformation, checked before any work is done.

Every front builds an `Options`. A ramp, a time or a section may be given as numbers or as it is typed on
the command line, and messages name options by their flags.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import Literal, get_args

from numpy.typing import ArrayLike

from tempoexpress import limits
from tempoexpress.api.inputs import ConfigLike, PathLike, check_choice, check_range, existing_cases, settings
from tempoexpress.casebase import store
from tempoexpress.casebase.names import find_performer
from tempoexpress.config import Config
from tempoexpress.config.adaptation import Method
from tempoexpress.errors import TempoExpressError, about
from tempoexpress.model import Style
from tempoexpress.rendering import check_engine

RampLike = float | tuple[float, float] | str
TimeLike = float | str
SectionLike = tuple[TimeLike | None, TimeLike | None] | str
StyleChoice = Literal["auto", "swing", "straight"]
Edits = Literal["auto", "none"]
Engine = Literal["native", "rubberband"]

_MOST_PASSES = 1000
_MOST_SEMITONES = 24
_TIME = re.compile(r"(?:(?:(\d{1,3}):)?(\d{1,4}):(?=[0-5]?\d(?!\d)))?(\d{1,9}(?:[.,]\d*)?|[.,]\d+) ?s?")
_SAMPLES = re.compile(r"(\d{1,12}) ?smp")


@dataclass(frozen=True, kw_only=True, eq=False)
class Options:
    """The options of `tempoexpress.transform` that name no output. Building one checks them."""

    to_bpm: RampLike | None = None
    speed: RampLike | None = None
    tempo_map: PathLike | None = None
    length: TimeLike | None = None
    steady: bool = False
    section: SectionLike | None = None
    repeat: int = 1
    loop: bool = False
    transpose: float = 0.0
    from_bpm: float | None = None
    beats: PathLike | ArrayLike | None = None
    score: PathLike | None = None
    part: str | int | None = None
    notes: PathLike | ArrayLike | None = None
    style: StyleChoice = "auto"
    cases: PathLike | None = None
    like: str | None = None
    config: ConfigLike = None
    method: Method | None = None
    keep: float | None = None
    edits: Edits = "auto"
    engine: Engine = "native"
    mix: bool = False

    def __post_init__(self) -> None:
        self._check_one_tempo()
        for bpm in self.tempo_ramp or ():
            check_range("new tempo", bpm, limits.MIN_BPM, limits.MAX_BPM)
        for speed in self.speed_ramp or ():
            check_range("speed", speed, limits.MIN_SPEED, limits.MAX_SPEED)
        check_range("take's tempo", self.from_bpm, limits.MIN_BPM, limits.MAX_BPM)
        check_range("share to keep", self.keep, 0, 1)
        check_range("transposition", self.transpose, -_MOST_SEMITONES, _MOST_SEMITONES)
        check_range("number of passes (--repeat)", self.repeat, 1, _MOST_PASSES)
        if not isinstance(self.repeat, Integral):
            raise TempoExpressError(f"--repeat takes a whole number of passes, not {self.repeat}.")
        check_choice("method", self.chosen_method, get_args(Method))
        check_choice("style", self.style, get_args(StyleChoice))
        check_choice("edits", self.edits, get_args(Edits))
        check_engine(self.engine)
        if self.like is not None and self.chosen_method == "uniform":
            raise TempoExpressError("--like chooses cases, and --method uniform uses none. Leave one out.")
        if self.like is not None:
            with about(self.case_base):
                find_performer(str(self.like), (take.performer for take in store.takes(self.case_base)))
        # Each of these raises if its option is bad.
        _ = self.section_seconds, self.length_seconds(1), self.case_base

    def _check_one_tempo(self) -> None:
        ways = {"--to": self.to_bpm, "--speed": self.speed, "--length": self.length}
        given = [
            flag for flag, value in (ways | {"--tempo-map": self.tempo_map}).items() if value is not None
        ]
        if len(given) > 1:
            raise TempoExpressError(f"{given[0]} and {given[1]} both set the tempo. Give either, not both.")
        is_drill = self.section is not None or self.repeat != 1 or self.loop
        if not (given or is_drill or self.steady or self.transpose):
            raise TempoExpressError("Give either the new tempo (--to BPM) or a speed (--speed FACTOR).")

    def check_backing(self, tracks: int) -> None:
        """Refuse `mix` where there are no backing tracks."""
        if self.mix and not tracks:
            raise TempoExpressError("--mix sums the solo and its backing. Name the backing with --with.")

    @property
    def input_files(self) -> list[Path]:
        """The files that these options read."""
        named = (self.tempo_map, self.beats, self.score, self.notes, self.config, self.case_base)
        return [Path(each) for each in named if isinstance(each, str | Path)]

    @cached_property
    def settings(self) -> Config:
        """The config, read once."""
        return settings(self.config)

    @cached_property
    def case_base(self) -> Path:
        """The case base that was named, or the user's own."""
        return existing_cases(self.cases)

    @property
    def chosen_method(self) -> Method:
        """The method that was named, or the config's."""
        return self.method or self.settings.adaptation.method

    @property
    def needs_tempo(self) -> bool:
        """Whether the new speed depends on the take's tempo or beats."""
        return self.to_bpm is not None or self.tempo_map is not None or self.steady

    @property
    def circular(self) -> bool:
        """Whether the end of a pass must lead into its start."""
        return self.loop or self.repeat > 1

    @property
    def feel(self) -> Style | None:
        """The feel that the user named, or None to leave it to the analysis."""
        return None if self.style == "auto" else self.style

    @property
    def speed_ramp(self) -> tuple[float, float] | None:
        """The first and last speed, which are equal unless there is a ramp."""
        return _ramp("--speed", self.speed)

    @property
    def tempo_ramp(self) -> tuple[float, float] | None:
        """The first and last tempo in BPM, which are equal unless there is a ramp."""
        return _ramp("--to", self.to_bpm)

    @property
    def section_seconds(self) -> tuple[float, float | None] | None:
        """The section's start and end; an end of None is the take's."""
        if self.section is None:
            return None
        ends = re.split(r"[-\u2013]", self.section) if isinstance(self.section, str) else self.section
        if not isinstance(ends, Sequence) or len(ends) != 2:
            raise TempoExpressError(f"--section {self.section}: write START-END, such as 1:23.5-1:31.")
        start, end = (None if time in (None, "") else _seconds("--section", time) for time in ends)
        if end is not None and end <= (start or 0):
            raise TempoExpressError(f"--section {self.section}: the end must come after the start.")
        return start or 0.0, end

    def length_seconds(self, rate: int) -> float | None:
        """The length that is asked for, rounded to a whole frame at `rate` Hz."""
        if self.length is None:
            return None
        samples = _SAMPLES.fullmatch(str(self.length).strip().lower())
        seconds = int(samples[1]) / rate if samples else _seconds("--length", self.length)
        if not seconds:
            raise TempoExpressError("--length must be more than 0.")
        return max(round(seconds * rate), 1) / rate


def _ramp(flag: str, value: RampLike | None) -> tuple[float, float] | None:
    if value is None:
        return None
    ends = value.split(":") if isinstance(value, str) else value if isinstance(value, Sequence) else [value]
    try:
        numbers = [float(end.replace(",", ".") if isinstance(end, str) else end) for end in ends]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) not in (1, 2):
        raise TempoExpressError(f"{flag}: {value!r} is not a number, or a ramp of two such as A:B.")
    return numbers[0], numbers[-1]


def _seconds(flag: str, time: object) -> float:
    if isinstance(time, Real):
        seconds = float(time)
    elif parts := _TIME.fullmatch(str(time).strip()):
        hours, minutes, rest = parts.groups("0")
        seconds = 3600 * int(hours) + 60 * int(minutes) + float(rest.replace(",", "."))
    else:
        raise TempoExpressError(f"{flag}: {time!r} is not a time. Write seconds as 83.5, or 1:23.5.")
    check_range(f"time in seconds for {flag}", seconds, 0, limits.MAX_SECONDS / limits.MIN_SPEED)
    return seconds
