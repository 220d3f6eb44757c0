"""From sound to what is heard in each frame."""

from dataclasses import dataclass

import numpy as np

from tempoexpress.config.transcription import DescriptionConfig
from tempoexpress.model import Floats, Sound, Track
from tempoexpress.transcription import NoNotesError, f0, f0_classic, mono
from tempoexpress.transcription.network import Network, Networks, shipped, sigmoid
from tempoexpress.transcription.onset_features import onset_features
from tempoexpress.transcription.spectra import HOP, HOP_SECONDS, Spectra, grid_index, refined

_SILENT_DB = -105  # well below one step of 16 bits: what is left there is the residue of a codec
_PERIODIC = 0.6  # from this clarity up a frame keeps its pitch, in a note or not


@dataclass(frozen=True, eq=False)
class FrameFeatures(Track):
    """A track, with the evidence that notes are cut from.

    `contour` is the likeliest pitch of every frame, rests included. `onset`, `voicing` and `crowding` are
    the probabilities that a note starts, that one sounds and that several do.
    """

    contour: Floats
    onset: Floats
    voicing: Floats
    crowding: Floats
    networks: Networks


def analyse_frames(
    sound: Sound, config: DescriptionConfig, networks: Networks | None = None
) -> FrameFeatures:
    """Memory stays flat but for the frames themselves. `networks` replaces the shipped ones."""
    if sound.frames < config.shortest_seconds * sound.rate:
        raise NoNotesError(
            f"lasts only {1000 * sound.frames / sound.rate:.0f} ms, too short to hold a note. "
            "Use a longer recording."
        )
    networks, mix = networks or shipped(), mono.channel_mix(sound)
    margin = mono.MARGIN_SECONDS * mono.RATE // HOP
    parts = [
        _frames(Spectra.of(block), config, networks)[:, margin:-margin] for block in mono.blocks(sound, mix)
    ]
    count = int(sound.frames / sound.rate / HOP_SECONDS) + 1
    contour, clarity, level_db, onset, voicing, crowding = np.hstack(parts)[:, :count]
    if level_db.max() < _SILENT_DB:
        raise NoNotesError("the recording is silent. Check that it is the right file.")

    pitched = (voicing > config.voicing_threshold) | (clarity > _PERIODIC)
    loud_db = np.percentile(level_db[pitched], 95) if pitched.any() else level_db.max()
    audible = level_db > loud_db - config.range_db
    loud = level_db > loud_db - config.range_db / 2
    chordal = bool(crowding[loud].mean() > config.chordal_share)
    if chordal:  # no single line may stand out, and yet notes sound
        voicing = np.maximum(voicing, crowding)
    return FrameFeatures(
        hop_seconds=HOP_SECONDS,
        pitch=np.where(pitched & audible, contour, np.nan),
        clarity=clarity,
        level_db=level_db,
        mix=mix,
        chordal=chordal,
        contour=contour,
        onset=onset * audible,
        voicing=voicing * audible,
        crowding=crowding,
        networks=networks,
    )


def pitch_contour(spectra: Spectra, config: DescriptionConfig, network: Network) -> Floats:
    """A pitch for every frame, also where nothing sounds."""
    match config.estimator:
        case "salience":
            found = f0.estimate(spectra, network)
        case "mismatch":
            found = f0_classic.two_way_mismatch(spectra, config.mismatch)
        case "bandwise":
            found = f0_classic.bandwise(spectra, config.bandwise)
    return refined(spectra, f0.best_path(found, config.leap_cost))


def _frames(spectra: Spectra, config: DescriptionConfig, networks: Networks) -> Floats:
    """Rows of contour, clarity, level, onset, voicing and crowding."""
    contour = pitch_contour(spectra, config, networks.pitch)
    clarity = np.clip(2 * spectra.salience[np.arange(len(spectra)), grid_index(contour)], 0, 1)
    events = sigmoid(networks.events(onset_features(spectra, contour)))
    return np.vstack([contour, clarity, spectra.level_db, events.T])
