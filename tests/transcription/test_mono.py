import numpy as np
import pytest
from transcription_helpers import RATE, TUNE, detached, in_room, pitches_of, slurred, sound_of, voice

from tempoexpress.model.pitch import hertz
from tempoexpress.transcription.frames import analyse_frames
from tempoexpress.transcription.mono import find_drone
from tempoexpress.transcription.notes import find_notes

TIMES = np.arange(6 * RATE) / RATE


@pytest.mark.parametrize("drone", [[50], [43, 50], [62]], ids=["tonic", "fifth", "in the tune's own range"])
def test_a_drone_is_named_and_spoils_no_note(config, drone):
    tune = np.pad(detached(3 * TUNE), RATE // 2)
    samples = tune + 0.4 * sum(slurred([pitch], len(tune) / RATE) for pitch in drone)
    track = analyse_frames(sound_of(samples), config.description)
    assert track.drone_hertz[: len(drone)] == pytest.approx(hertz(drone), abs=0.3)
    assert not track.chordal
    assert pitches_of(find_notes(track, config.description)) == 3 * TUNE


@pytest.mark.parametrize(
    "samples",
    [
        slurred([60], 6),
        voice(np.full(len(TIMES), 60.0), np.sin(np.pi * TIMES / 6) ** 2 + 0.3),
        voice(57 + 0.3 * np.sin(11 * np.pi * TIMES), partials=(0.5, 0.3, 1, 1, 1, 1, 1, 1)),
        slurred([55, 60, 62], [0.3, 5.4, 0.3]),
        detached([67] * 16),
        slurred([48, 60, 55, 60] * 4, 0.4),
        in_room(slurred(3 * TUNE)),
    ],
    ids=["long tone", "swell", "vibrato", "fermata", "one note repeated", "shared partials", "reverberation"],
)
def test_the_solo_itself_is_no_drone(samples):
    assert find_drone(sound_of(samples), np.ones(1)) is None
