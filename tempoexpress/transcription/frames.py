"""Frame analysis: the F0, level, and onset, voicing and chord probabilities of every 10 ms of a sound.

The sound is read in blocks, which two threads analyse independently, so the number of cores changes nothing.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from tempoexpress.config.transcription import DescriptionConfig
from tempoexpress.model import Floats, Samples, Sound, Track
from tempoexpress.model.network import Network, sigmoid
from tempoexpress.transcription import NoNotesError, f0, f0_classic, mono
from tempoexpress.transcription.networks import Networks, shipped
from tempoexpress.transcription.onset_features import onset_features
from tempoexpress.transcription.spectra import BASS_PITCH, HOP_SECONDS, LONG, Spectra, grid_index

_SILENT_DB = -105  # well below one step of 16 bits: what is left there is the residue of a codec
PERIODIC = 0.6  # from this clarity up a frame keeps its pitch, in a note or not
_DRONE_RESIDUE_DB = 15  # below the drone
_THREADS = 2


@dataclass(frozen=True, eq=False)
class FrameFeatures(Track):
    """A track, with the (frames,) evidence that notes are cut from.

    `contour` is the likeliest pitch of every frame, rests included. `onset`, `voicing` and `polyphony` are
    the probabilities that a note starts, that one sounds and that several lines do.
    """

    contour: Floats
    onset: Floats
    voicing: Floats
    polyphony: Floats
    networks: Networks


def analyse_frames(
    sound: Sound, config: DescriptionConfig, networks: Networks | None = None
) -> FrameFeatures:
    """Analyse a sound of any length; only the result grows with it. `networks` replaces the shipped ones.

    Raises `NoNotesError` if the sound is silent or shorter than a note.
    """
    if sound.frames < config.shortest_seconds * sound.rate:
        raise NoNotesError(
            f"lasts only {1000 * sound.frames / sound.rate:.0f} ms, too short to hold a note. "
            "Use a longer recording."
        )
    networks, mix = networks or shipped(), mono.channel_mix(sound)
    drone, margin = mono.find_drone(sound, mix), round(mono.MARGIN_SECONDS / HOP_SECONDS)

    def analysed(block: Samples) -> Floats:
        spectra = Spectra.of(drone.removed_from(block) if drone else block)
        return _frames(spectra, config, networks)[:, margin:-margin]

    count = int(sound.frames / sound.rate / HOP_SECONDS) + 1
    rows, done = np.empty((6, count)), 0
    for part in _in_threads(analysed, mono.blocks(sound, mix)):
        rows[:, done : done + part.shape[1]] = part[:, : count - done]
        done += part.shape[1]
    contour, clarity, level_db, onset, voicing, polyphony = rows
    if level_db.max() < _SILENT_DB:
        raise NoNotesError("the recording is silent. Check that it is the right file.")

    pitched = (voicing > config.voicing_threshold) | (clarity > PERIODIC)
    loud_db = np.percentile(level_db[pitched], 95) if pitched.any() else level_db.max()
    audible = level_db > loud_db - config.range_db
    if drone:  # what the subtraction leaves of it is no note
        audible &= level_db > min(drone.level_db, loud_db) - _DRONE_RESIDUE_DB
    loud = audible & (level_db > loud_db - config.range_db / 2)
    chordal = bool(polyphony[loud].mean() > config.chordal_share)
    if chordal:  # no single line may stand out, and yet notes sound
        voicing = np.maximum(voicing, polyphony)
    onset *= audible
    voicing *= audible
    return FrameFeatures(
        hop_seconds=HOP_SECONDS,
        pitch=np.where(pitched & audible, contour, np.nan),
        clarity=clarity,
        level_db=level_db,
        mix=mix,
        chordal=chordal,
        drone_hertz=drone.hertz if drone else (),
        contour=contour,
        onset=onset,
        voicing=voicing,
        polyphony=polyphony,
        networks=networks,
    )


def pitch_contour(spectra: Spectra, config: DescriptionConfig, network: Network) -> Floats:
    """(frames,): a pitch for every frame, also where nothing sounds."""
    match config.estimator:
        case "salience":
            found = f0.estimate(spectra, network)
        case "mismatch":
            found = f0_classic.two_way_mismatch(spectra, config.mismatch)
        case "bandwise":
            found = f0_classic.bandwise(spectra, config.bandwise)
    return f0.refined(spectra, f0.best_path(found, config.leap_cost))


def _frames(spectra: Spectra, config: DescriptionConfig, networks: Networks) -> Floats:
    """Rows of contour, clarity, level, onset, voicing and polyphony."""
    contour = pitch_contour(spectra, config, networks.f0)
    clarity = np.clip(2 * spectra.salience[np.arange(len(spectra)), grid_index(contour)], 0, 1)
    onset, voicing, polyphony = sigmoid(networks.onsets(onset_features(spectra, contour))).T
    # Under the short window, the level of a very low note ripples with its period.
    level_db = np.where((contour < BASS_PITCH) & (voicing > 0.5), spectra.rms_db(LONG), spectra.level_db)
    return np.vstack([contour, clarity, level_db, onset, voicing, polyphony])


def _in_threads(function: Callable[[Samples], Floats], blocks: Iterable[Samples]) -> Iterator[Floats]:
    """`map` on threads. Unlike the executor's own, it reads only one block ahead of them."""
    # Once glibc has freed an allocation this large, it keeps freed memory for reuse. Otherwise each block's
    # arrays are faulted in afresh, which costs a seventh of the time.
    np.empty(24 * 2**20, np.uint8)
    pending: deque[Future[Floats]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for block in blocks:
            pending.append(pool.submit(function, block))
            if len(pending) > _THREADS:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)
