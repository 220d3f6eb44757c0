"""The default method: add the change that precedents show to the player's own playing.

For each aspect of each note, with S and T what the precedents do at the source and the target tempo:

    new = T + keep * (played - S)
"""

from tempoexpress.adaptation.cbr.hypotheses import propose
from tempoexpress.adaptation.cbr.playing import draft

__all__ = ["draft", "propose"]
