import numpy as np
import soundfile
from transcription_helpers import TUNE, detached, sound_of

from tempoexpress.errors import Listener, listening
from tempoexpress.transcription import frames
from tempoexpress.transcription.frames import analyse_frames


def test_a_long_recording_is_read_in_blocks_that_leave_no_seams(config):
    sound, lengths, shares = sound_of(detached(25 * TUNE)), [], []

    class Watched:
        rate, frames, channels = sound.rate, sound.frames, 1

        def read(self, start, stop):
            lengths.append(stop - start)
            return sound.read(start, stop)

    with listening(Listener(progress=lambda task, share: shares.append(share))):
        track = analyse_frames(Watched(), config.description)
    assert max(lengths) < sound.frames / 2
    assert shares == sorted(shares) and shares[-1] == 1
    assert np.rint(track.pitch[20::30]).tolist() == 25 * TUNE


def test_threads_change_nothing(config, monkeypatch):
    sound = sound_of(detached(5 * TUNE))
    threaded = analyse_frames(sound, config.description)
    monkeypatch.setattr(frames, "_THREADS", 1)
    alone = analyse_frames(sound, config.description)
    assert np.array_equal([threaded.contour, threaded.onset], [alone.contour, alone.onset])


def test_a_real_solo_is_chordal_only_over_a_guitar_that_comps(config, real_data):
    names = "chorales/01-saxophone", "in-time/backing/guitar-bossa-129"
    (solo, rate), (backing, _) = (soundfile.read(real_data / f"recordings/{n}.flac", 400_000) for n in names)
    assert not analyse_frames(sound_of(solo, rate), config.description).chordal
    band = solo + 0.5 * backing * solo.std() / backing.std()
    assert analyse_frames(sound_of(band, rate), config.description).chordal
