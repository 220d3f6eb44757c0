"""The user's revisions, laid over what was heard and what was chosen."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from tempoexpress.adaptation import Solution
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Performance, Take
from tempoexpress.web.forms import Choice, Correction

_SHORTEST_SECONDS = 0.01


def corrected(notes: Performance, correction: Correction, end_seconds: float) -> Performance:
    """New notes are sure, and as loud as the first that they replace. No note outlasts the next onset."""
    first, stop, count = correction.first, correction.first + correction.count, len(correction.notes)
    if stop > len(notes):
        raise TempoExpressError("There is no such note to correct.")
    if len(notes) == correction.count and not count:
        raise TempoExpressError("A take needs at least one note.")
    notes, new = notes[np.r_[:first, np.full(count, first), stop : len(notes)]], slice(first, first + count)
    for column, values in zip(
        (notes.onset_seconds, notes.offset_seconds, notes.pitch),
        np.reshape(correction.notes, (-1, 3)).T,
        strict=True,
    ):
        column[new] = values
    notes.confidence[new] = 1
    offsets = np.minimum(notes.offset_seconds, np.r_[notes.onset_seconds[1:], end_seconds])
    lengths = offsets - notes.onset_seconds
    if lengths.min() <= 0 or np.any(lengths[new] < _SHORTEST_SECONDS):
        raise TempoExpressError(
            "A note must start after the one before it starts, and before both its own end and the next note."
        )
    return replace(notes, offset_seconds=offsets)


def by_segment(choices: Iterable[Choice], take: Take) -> dict[int, str]:
    starts, labels = [notes.start for notes in take.segments], {}
    for choice in choices:
        owner = take.played["owner"][np.abs(take.notes.onset_seconds - choice.at_seconds).argmin()]
        labels[int(np.searchsorted(starts, owner, "right")) - 1] = choice.label
    return labels


def offered(solution: Solution, take: Take) -> list[list[tuple[str, bool]]]:
    """For each segment, the labels to choose from, and whether all that each one cites is synthetic."""
    menus = []
    for options in solution.options:
        menu: dict[str, bool] = {}
        for each in options if take.played_in(options[0].notes) else ():
            menu.setdefault(each.label, {cited.example.origin for cited in each.citations} == {"synthetic"})
        menus.append(list(menu.items()))
    return menus
