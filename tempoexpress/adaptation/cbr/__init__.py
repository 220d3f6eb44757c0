"""The default method: add the change that precedents show to the player's own playing.

For each expressive parameter of each note, with S and T what the precedents do at the source and the target
tempo:

    new = T + keep * (played - S)

`hypotheses` finds S and T, `transfer` turns them into notes, and `events` adds and removes notes.
"""

from tempoexpress.adaptation.cbr.hypotheses import propose
from tempoexpress.adaptation.cbr.transfer import draft, kept_share

__all__ = ["draft", "kept_share", "propose"]
