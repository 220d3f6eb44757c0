"""The order in which the bars of a score are played. Bars count from 0, in the order written.

A repeat without a start goes back to the end of the one before. After a da capo or dal segno, repeats are
not taken again.
"""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.musicxml.signs import Bar, Loop, check_repeats, read_bars
from tempoexpress.limits import MAX_BARS


def playing_order(parts: Sequence[Element]) -> list[int]:
    bars = read_bars(parts)
    _extend_endings(bars)
    _find_loops(bars)
    return _play(bars)


def check_bars(bars: int) -> None:
    if bars > MAX_BARS:
        raise TempoExpressError(
            f"has more than the limit of {MAX_BARS:,} bars, repeats included. Cut it down."
        )


def _extend_endings(bars: list[Bar]) -> None:
    """An ending lasts to its repeat sign, however short its bracket is drawn. A last ending needs no end."""
    start = None
    for index, bar in enumerate(bars):
        if bar.ending:
            start = index
        elif bar.opens:
            start = None
        if bar.passes and start is not None:
            within = bars[start : index + 1]
            if 1 in bars[start].ending or not any(earlier.ending_stops for earlier in within[:-1]):
                for later in within:
                    later.ending = bars[start].ending
            start = None


def _find_loops(bars: list[Bar]) -> None:
    """Join each closing sign and each set of endings to the bar that it goes back to."""
    starts: list[int] = []
    after_last = 0
    for index, bar in enumerate(bars):
        before = bars[index - 1] if index else Bar()
        if bar.ending and before.ending and (1 not in bar.ending or not before.passes):
            bar.loop = before.loop
        if bar.opens:
            starts.append(index)
        if not bar.loop and (bar.ending or bar.passes):
            bar.loop = Loop(starts.pop() if starts else after_last, 1)
        if bar.loop:
            needed = max(bar.ending) + bool(bar.passes) if bar.ending else 1
            bar.loop.passes = max(bar.loop.passes, bar.passes, needed)
            after_last = index + 1
    if bars and bars[-1].ending and (loop := bars[-1].loop):
        # Nothing follows the last ending, so its repeat sign cannot lead to one more pass.
        loop.passes = max(2, *(turn for bar in bars if bar.loop is loop for turn in bar.ending))


def _play(bars: list[Bar]) -> list[int]:
    order: list[int] = []
    index, jumped_from, jumps = 0, None, set()
    steps = 0
    while index < len(bars):
        check_bars(steps := steps + 1)  # endings that are passed over count too
        bar, loop = bars[index], bars[index].loop
        if loop and bar.ending and loop.turn not in bar.ending:
            index += 1
            continue
        order.append(index)
        if loop and bar.passes and loop.turn < loop.passes:
            for inner in bars[loop.start : index]:
                if inner.loop and inner.loop is not loop:
                    inner.loop.turn = 1
            loop.turn += 1
            index = loop.start
        elif jumped_from is not None and _leaves(bars, index, jumped_from):
            codas = (later for later in range(jumped_from + 1, len(bars)) if "coda" in bars[later].signs)
            index = jumped_from + 1 if "fine" in bar.signs else next(codas, jumped_from + 1)
            jumped_from = None
        elif bar.signs & {"dacapo", "dalsegno"} and index not in jumps:
            jumps.add(jumped_from := index)
            check_repeats(len(jumps))
            index = _segno(bars, index) if "dalsegno" in bar.signs else 0
        else:
            index += 1
    return order


def _leaves(bars: list[Bar], index: int, jumped_from: int) -> bool:
    """Whether the music ends or goes to the coda here. A bare coda sign before the jump means "to coda"."""
    signs = bars[index].signs
    return index <= jumped_from and bool(signs & {"fine", "tocoda", "coda"})


def _segno(bars: list[Bar], index: int) -> int:
    for earlier in range(index, -1, -1):
        if "segno" in bars[earlier].signs:
            return earlier
    raise TempoExpressError(f"bar {index + 1} says dal segno, but there is no segno before it. Add the sign.")
