"""The order in which a score is played, through its repeats, endings and jumps.

A repeat without a start goes back to the end of the one before. A da capo or dal segno is taken once,
after the repeat at the same bar line. Repeats are then not taken again, unless they or the jump say so.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.musicxml.measures import Measure
from tempoexpress.io.musicxml.signs import BACK_JUMPS, Sign, Stretch, check_repeats, read_stretches
from tempoexpress.limits import MAX_BARS


class Span(NamedTuple):
    """A bar, counted from 0, or the part of it that is played, in quarter notes from its bar line.

    `visit` counts the times through, from 1. `final_quarters` is the last note's length, if a fine sets it.
    """

    bar: int
    start_quarters: float
    end_quarters: float
    visit: int
    final_quarters: float = 0.0


@dataclass(eq=False)
class _Loop:
    """A repeated passage with its endings, from stretch `start` to `end`, now on pass `turn`."""

    start: int
    end: int
    passes: int = 1
    after_jump: bool = False
    turn: int = 1


def playing_order(bars: Sequence[Sequence[Measure]]) -> list[Span]:
    """The bars as they are played. `bars` holds, for each written bar, its measure in every part."""
    spans: list[Span] = []
    for span in _Player(read_stretches(bars)).play():
        if spans and spans[-1].bar == span.bar and spans[-1].end_quarters == span.start_quarters:
            span = span._replace(start_quarters=spans.pop().start_quarters)
        spans.append(span)
    return spans


def check_bars(bars: int) -> None:
    """Refuse more bars than the limit."""
    if bars > MAX_BARS:
        raise TempoExpressError(
            f"has more than the limit of {MAX_BARS:,} bars, repeats included. Cut it down."
        )


def _endings(stretches: Sequence[Stretch]) -> list[frozenset[int]]:
    """The passes on which each stretch is played; empty for all.

    An ending lasts to its repeat sign, however short its bracket is drawn. A last ending needs no end.
    """
    endings = [frozenset[int]()] * len(stretches)
    start, stopped = None, False
    for index, stretch in enumerate(stretches):
        if "ending" in stretch.signs:
            following = max(endings[index - 1], default=0) + 1 if index else 1  # for one without a number
            endings[index] = stretch.signs["ending"].times or frozenset({following})
            start, stopped = index, False
        elif "forward" in stretch.signs:
            start = None
        if start is not None:
            closes, stops = "backward" in stretch.signs, "stop" in stretch.signs and not stopped
            if stops or (closes and (1 in endings[start] or not stopped)):
                endings[start : index + 1] = [endings[start]] * (index + 1 - start)
            start, stopped = None if closes else start, stopped or stops
    return endings


def _loops(stretches: Sequence[Stretch], endings: Sequence[frozenset[int]]) -> list[_Loop | None]:
    """The loop that each closing sign and each ending belongs to."""
    loops: list[_Loop | None] = []
    starts, after_last, latest = list[int](), 0, None
    for index, (stretch, ending) in enumerate(zip(stretches, endings, strict=True)):
        closing, loop = stretch.signs.get("backward"), None
        if stretch.opens_movement:
            starts, after_last = [], index
        runs_on = index and endings[index - 1] and "backward" not in stretches[index - 1].signs
        if ending and (1 not in ending or (runs_on and "ending" not in stretch.signs)):
            loop = latest
        if "forward" in stretch.signs:
            starts.append(index)
        if not loop and (ending or closing):
            loop = _Loop(starts.pop() if starts else after_last, index)
        if loop:
            if closing:
                loop.passes = max(loop.passes, max(ending) + 1 if ending else max(closing.times, default=2))
                loop.after_jump |= closing.repeats
            loop.end, latest, after_last = index, loop, index + 1
        loops.append(loop)
    if loops and endings[-1] and (last := loops[-1]):
        # Nothing follows the last ending, so its repeat sign cannot lead to one more pass.
        turns = (max(ending) for ending, loop in zip(endings, loops, strict=True) if ending and loop is last)
        last.passes = min(last.passes, max(2, *turns))
    return loops


class _Player:
    """Walks the stretches of a score as a player does."""

    def __init__(self, stretches: list[Stretch]) -> None:
        self.stretches = stretches
        self.endings = _endings(stretches)
        self.loops = _loops(stretches, self.endings)
        self.having: dict[str, list[int]] = defaultdict(list)  # the stretches with each kind of sign
        for index, stretch in enumerate(stretches):
            for kind in stretch.signs:
                self.having[kind].append(index)
        self.jumps = [index for index in range(len(stretches)) if self._jump(index)]
        for places in (self.jumps, self.having["tocoda"], self.having["coda"]):
            check_repeats(len(places))
        self.exits = self._coda_exits()
        # The jump that each "to coda" is meant for is the last one before its coda.
        self.owners = {
            index: max((jump for jump in self.jumps if index <= jump < coda), default=None)
            for index, coda in self.exits.items()
        }
        self.visits = Counter[int]()
        self.due: set[int] = set()  # jumps that wait for the repeat at their bar line
        self.returning: int | None = None  # the jump that is being played out
        self.repeating: set[_Loop] = set()  # loops that are taken again after it
        self.beginning = 0  # of the movement

    def play(self) -> list[Span]:
        """One span for each stretch, in playing order."""
        spans, index, steps = [], 0, 0
        while index < len(self.stretches):
            check_bars(steps := steps + 1)  # endings that are passed over count too
            stretch, loop = self.stretches[index], self.loops[index]
            if loop and self.endings[index] and loop.turn not in self.endings[index]:
                index += 1
                continue
            if stretch.opens_movement and index > self.beginning:
                self.beginning, self.returning = index, None
            self.visits[index] += 1
            span = Span(stretch.bar, stretch.start_quarters, stretch.end_quarters, self.visits[index])
            if self._ends(index):
                span = span._replace(final_quarters=stretch.signs["fine"].final_quarters)
                index = self._next_movement(max(index, self.returning or 0))
                self.beginning, self.returning = index, None
            else:
                index = self._following(index)
            spans.append(span)
        return spans

    def _following(self, index: int) -> int:
        jump, loop = self._jump(index), self.loops[index]
        if index in self.exits and self._leaves(index):
            self.returning = None
            return self.exits[index]
        if jump and self.visits[index] in (jump.times or {1}):
            self.due.add(index)
        if loop and "backward" in self.stretches[index].signs and loop.turn < loop.passes:
            for inner in self.loops[loop.start : index]:
                if inner and inner is not loop:
                    inner.turn = 1
            loop.turn += 1
            return loop.start
        if jump and index in self.due:
            return self._go_back(index, jump)
        return index + 1

    def _go_back(self, index: int, jump: Sign) -> int:
        target = self._segno(index, jump) if jump.kind == "dalsegno" else min(self.beginning, index)
        self.due.remove(index)
        self.returning, self.repeating = index, set()
        for loop in {loop for loop in self.loops[target : index + 1] if loop}:
            own = [place for place in range(loop.start, loop.end + 1) if self.loops[place] is loop]
            leaving = [place for place in own if place in self.exits or "fine" in self.stretches[place].signs]
            if jump.repeats or loop.after_jump:
                loop.turn = 1
                self.repeating.add(loop)
            elif any(loop.turn + 1 in self.endings[place] for place in own):
                loop.turn += 1  # an ending that is kept for the time after the jump
            elif leaving and self.endings[leaving[-1]]:
                loop.turn = loop.passes = max(self.endings[leaving[-1]])
        return target

    def _last_time(self, index: int) -> bool:
        """Whether a jump is being played out, and no repeat will bring it here again."""
        again = any(loop.start <= index <= loop.end and loop.turn < loop.passes for loop in self.repeating)
        return self.returning is not None and not again

    def _ends(self, index: int) -> bool:
        """Whether a fine here ends the movement now. A jump that leads to a coda passes over it."""
        fine = self.stretches[index].signs.get("fine")
        if fine is None or fine.times:
            return fine is not None and self.visits[index] in fine.times
        if self.returning is None or not self._last_time(index):
            return False
        return index > self.returning or not any(map(self._serves, self.exits))

    def _leaves(self, index: int) -> bool:
        """Whether to go to the coda now: after its jump back or, without one, the second time through."""
        if (sign := self.stretches[index].signs.get("tocoda")) and sign.times:
            return self.visits[index] in sign.times
        if self.owners[index] is None:
            return self.visits[index] == 2
        return self._last_time(index) and self._serves(index)

    def _serves(self, exit_index: int) -> bool:
        """Whether the jump being played out is the one that this way to a coda is meant for."""
        if self.returning is None or exit_index > self.returning:
            return False
        until, coda = self._until(self.returning), self.exits[exit_index]
        if until == "fine" and self.having["fine"]:
            return False
        if self.returning in self.owners.values():
            return self.returning == self.owners[exit_index]
        return until == "coda" and coda > self.returning

    def _coda_exits(self) -> dict[int, int]:
        """Where each "to coda" leads. A bare coda sign before a jump back is one too."""
        codas, exits = self.having["coda"], dict[int, int]()
        leaving = {index: self.stretches[index].signs["tocoda"].name for index in self.having["tocoda"]}
        if not leaving:
            waiting = None
            for coda in codas:
                if waiting is not None and any(waiting <= jump < coda for jump in self.jumps):
                    waiting = None
                elif any(jump >= coda for jump in self.jumps):
                    waiting = coda
                    leaving[coda if self.stretches[coda].signs["coda"].closes_bar else coda - 1] = ""
        for index, name in leaving.items():
            jump = next((jump for jump in self.jumps if jump >= index), None)
            later = [coda for coda in codas if coda > index]
            named = [coda for coda in later if name and self.stretches[coda].signs["coda"].name == name]
            beyond = [coda for coda in later if jump is None or coda > jump]
            choices = (
                [coda for coda in named if coda in beyond]
                or named
                or [coda for coda in beyond if coda not in exits.values()]
                or beyond
            )
            if choices or jump is not None:
                exits[index] = choices[0] if choices else (jump or 0) + 1
        return exits

    def _segno(self, index: int, jump: Sign) -> int:
        segnos = self.having["segno"]
        named = [place for place in segnos if self.stretches[place].signs["segno"].name == jump.name]
        if earlier := [place for place in named if place <= index] or [
            place for place in segnos if place <= index
        ]:
            return earlier[-1]
        bar = self.stretches[index].bar + 1
        raise TempoExpressError(f"bar {bar} says dal segno, but there is no segno before it. Add the sign.")

    def _next_movement(self, after: int) -> int:
        later = range(after + 1, len(self.stretches))
        return next((index for index in later if self.stretches[index].opens_movement), len(self.stretches))

    def _jump(self, index: int) -> Sign | None:
        signs = self.stretches[index].signs
        return next((signs[kind] for kind in reversed(BACK_JUMPS) if kind in signs), None)

    def _until(self, index: int) -> str:
        return jump.until if (jump := self._jump(index)) else ""
