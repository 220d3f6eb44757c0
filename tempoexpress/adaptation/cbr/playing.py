"""From the chosen hypotheses to the player's notes, changed."""

from collections.abc import Sequence

import numpy as np

from tempoexpress.adaptation.cbr import timing
from tempoexpress.adaptation.cbr.events import change_events
from tempoexpress.adaptation.draft import stretched
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Hypothesis, Request
from tempoexpress.analysis.parameters import (
    ARTICULATION,
    LOUDNESS,
    ORNAMENT_LENGTH,
    TIMING,
    expressive_parameters,
)
from tempoexpress.config import Config
from tempoexpress.config.adaptation import AdaptationConfig
from tempoexpress.model import Rows, Take, style_of


def kept_share(request: Request, config: AdaptationConfig) -> float:
    if request.keep is not None:
        return request.keep
    return 1 - (1 - config.keep) * min(abs(float(np.log(request.speed) / np.log(config.full_ratio))), 1)


def draft(take: Take, chosen: Sequence[Hypothesis], request: Request, config: Config) -> Rows:
    settings, speed = config.adaptation, request.speed
    source, target = np.concatenate([hypothesis.values for hypothesis in chosen], axis=1)
    fixed = np.repeat([each.label == AS_PLAYED for each in chosen], [len(each.notes) for each in chosen])
    keep = np.where(fixed, 1.0, kept_share(request, settings))
    played = expressive_parameters(take.written)
    change = np.nan_to_num(target - source - (1 - keep[:, None]) * (played - source))

    if style_of(take.swing) == "straight":
        change[:, TIMING] = timing.without_added_swing(take, change[:, TIMING])
    onsets = timing.warp(take, change[:, TIMING], keep, fixed, settings) / speed
    growth = np.where(fixed, 1 / speed, np.exp(change[:, ORNAMENT_LENGTH]))
    onsets = timing.time_ornaments(take, onsets, growth, settings)
    shares = timing.sounding_shares(take, played[:, ARTICULATION] + change[:, ARTICULATION], settings)

    notes = stretched(take.notes, speed)
    notes["offset"] = onsets + shares * np.diff(onsets, append=notes["offset"][-1])
    notes["onset"] = onsets
    notes["gain_db"] = change[take.played["owner"], LOUDNESS]
    # Unless the user asks for less of the player, only the tempo adds or removes a note.
    kept = 1.0 if request.keep is None else request.keep
    return change_events(notes, take, chosen, (played, source, target), kept, fixed, settings)
