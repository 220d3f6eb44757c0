"""The middle of `transform`, which the local app repeats on one analysis: checking a request, solving it."""

from pathlib import Path

from tempoexpress import pipeline
from tempoexpress.adaptation import Solution
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.problem import Problem, analyse
from tempoexpress.api.inputs import PathLike, Transcription
from tempoexpress.casebase import database
from tempoexpress.casebase.home import user_cases
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.limits import MAX_BPM, MAX_SPEED, MIN_BPM, MIN_SPEED
from tempoexpress.model import Style


def check_numbers(
    *, to_bpm: float | None, speed: float | None, from_bpm: float | None, keep: float | None
) -> None:
    if (to_bpm is None) == (speed is None):
        raise TempoExpressError("Give either the new tempo (--to BPM) or a speed (--speed FACTOR).")
    check_range("new tempo", to_bpm, MIN_BPM, MAX_BPM)
    check_range("take's tempo", from_bpm, MIN_BPM, MAX_BPM)
    check_range("speed", speed, MIN_SPEED, MAX_SPEED)
    check_range("share to keep", keep, 0, 1)


def check_range(name: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise TempoExpressError(f"The {name} must be a number from {least:,g} to {most:,.0f}, not {value:g}.")


def speed_for(problem: Problem, to_bpm: float) -> float:
    speed = to_bpm / problem.tempo_bpm
    if not MIN_SPEED <= speed <= MAX_SPEED:
        raise TempoExpressError(
            f"From {problem.tempo_bpm:.0f} to {to_bpm:g} BPM is a speed of {speed:.2g}, outside "
            f"{MIN_SPEED:g} to {MAX_SPEED:g}. If the take's tempo is another, give it with --from."
        )
    return speed


def existing_cases(cases: PathLike | None) -> Path:
    """The user's own case base may be yet to come; one that is named must be there."""
    path = user_cases() if cases is None else Path(cases)
    if cases is not None and not path.exists():
        raise TempoExpressError(
            f"{path}: there is no such case base. `cases add` or `cases import` makes one."
        )
    database.check(path)
    return path


def understand(
    heard: Transcription, config: Config, bpm: float | None = None, style: Style | None = None
) -> Problem:
    chordal = bool(heard.track and heard.track.chordal)
    return analyse(heard.notes, heard.fit, config, bpm=bpm, style=style, chordal=chordal)


def solve(problem: Problem, request: Request, cases: Path, config: Config) -> Solution:
    return pipeline.solve(problem, request, cases, config)
