"""The measure of a ranked list."""

from collections.abc import Collection, Hashable, Sequence


def average_precision(ranked: Sequence[Hashable], right: Collection[Hashable]) -> float:
    """The mean of the precision at each right answer; one that is not listed counts as 0."""
    places = [place for place, answer in enumerate(ranked, 1) if answer in right]
    return sum(found / place for found, place in enumerate(places, 1)) / len(right)
