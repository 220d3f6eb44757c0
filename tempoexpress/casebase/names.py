"""The names of tunes, takes and performers: their stored spelling, and finding the one that a user means."""

import unicodedata
from collections.abc import Iterable
from difflib import SequenceMatcher

from tempoexpress.errors import TempoExpressError

_MOST_LISTED = 5


def clean_name(name: str, default: str = "untitled") -> str:
    """One spelling for each name, on one line, whatever the file system made of it."""
    words = unicodedata.normalize("NFC", name.encode(errors="replace").decode()).split()
    return "".join(c for c in " ".join(words) if unicodedata.category(c) != "Cc") or default


def name_key(name: str) -> str:
    """A name without its case, spaces and punctuation, so that "CharlieParker" is "Charlie Parker"."""
    folded = clean_name(name, "").casefold()
    return "".join(c for c in folded if unicodedata.category(c)[0] not in "PZ") or folded


def nearest_names(name: str, names: Iterable[str]) -> list[str]:
    """`names` by their similarity to `name`, or to one of their words; the most similar first."""
    wanted = name_key(name)[:200]  # the matcher is quadratic

    def similarity(other: str) -> float:
        return max(SequenceMatcher(None, wanted, name_key(each)).ratio() for each in (other, *other.split()))

    return sorted(sorted(names), key=similarity, reverse=True)


def find_performer(name: str, performers: Iterable[str]) -> str:
    """The stored spelling of a performer's name. An unknown name is an error that lists the nearest."""
    known = sorted(set(performers) - {""})
    if found := next((each for each in known if name_key(each) == name_key(name)), None):
        return found
    if not known:
        mend = "No take in it has a performer: name one with `cases add --performer`."
    else:
        listed = ", ".join(f"“{each}”" for each in nearest_names(name, known)[:_MOST_LISTED])
        more = " `cases performers` lists all." if len(known) > _MOST_LISTED else ""
        mend = f"The nearest: {listed}.{more}"
    raise TempoExpressError(f"has no performer “{clean_name(name, '')}”. {mend}")
