"""Writing sound files: depth, dither, channels and failures."""

import subprocess
import sys

import av
import numpy as np
import pytest
import soundfile
from audio_helpers import RATE, contents, loudest_hertz, sweep, tones, written
from hypothesis import given
from hypothesis import strategies as st

from tempoexpress.errors import TempoExpressError, TempoExpressWarning
from tempoexpress.io.audio import AUDIO_SUFFIXES, open_audio, write, write_audio

LOSSY = (".ogg", ".mp3", ".opus", ".m4a")


@given(
    st.sampled_from([".wav", ".aiff", ".FLAC"]),
    st.sampled_from([16, 24]),
    st.sampled_from([8000, 44_100, 192_000]),
    st.integers(1, 8),
    st.integers(1, 3000),
)
def test_lossless_formats_round_trip_bit_for_bit(tmp_path, suffix, bits, rate, channels, frames):
    full = 2 ** (bits - 1)
    samples = (np.random.default_rng(frames).integers(-full, full, (frames, channels)) / full).astype("f4")
    with open_audio(written(tmp_path / f"a{suffix}", samples, rate, f"PCM_{bits}")) as sound:
        assert (sound.rate, sound.channels, sound.subtype) == (rate, channels, f"PCM_{bits}")
        assert np.array_equal(sound.read(0, sound.frames), samples)


@pytest.mark.parametrize("suffix", LOSSY)
def test_lossy_formats_keep_time_and_length(tmp_path, suffix):
    samples = contents(written(tmp_path / f"a{suffix}", sweep()))
    assert 0 <= len(samples) - RATE < 1024
    assert np.std(samples[:RATE] - sweep()) < 0.02


@pytest.mark.parametrize("suffix", LOSSY)
@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (11_025, 3), (44_100, 5), (384_000, 2)])
def test_lossy_formats_take_any_rate_and_channels(tmp_path, suffix, rate, channels):
    with open_audio(written(tmp_path / f"a{suffix}", sweep(0.4, rate, channels), rate)) as sound:
        assert sound.frames / sound.rate == pytest.approx(0.4, abs=0.13)
        assert sound.channels == (min(channels, 2) if suffix == ".mp3" else channels)
        assert sound.read(0, sound.frames).std() > 0.1


@pytest.mark.parametrize(
    ("suffix", "subtype", "kept"),
    [
        (".wav", "FLOAT", "FLOAT"),
        (".wav", "PCM_S8", "PCM_U8"),
        (".aif", "PCM_U8", "PCM_S8"),
        (".flac", "FLOAT", "PCM_24"),
        (".wav", "AAC", "PCM_16"),
    ],
)
def test_the_nearest_depth_is_written(tmp_path, suffix, subtype, kept):
    assert soundfile.info(written(tmp_path / f"a{suffix}", sweep(0.1), subtype=subtype)).subtype == kept


def test_a_wav_that_outgrows_its_format_becomes_rf64(tmp_path, monkeypatch):
    monkeypatch.setitem(write._LARGEST_BYTES, "WAV", 200_000)
    path = written(tmp_path / "a.wav", sweep(), subtype="FLOAT")
    assert soundfile.info(path).format == "RF64"
    assert np.array_equal(contents(path), sweep())
    assert list(tmp_path.iterdir()) == [path]


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(TempoExpressError, match=r"End it in \.wav"):
        written(tmp_path / "a.wma", sweep())


@pytest.mark.parametrize("suffix", AUDIO_SUFFIXES)
def test_an_interrupted_write_leaves_the_old_file(tmp_path, suffix):
    def blocks():
        yield sweep(0.5)
        raise KeyboardInterrupt

    path = tmp_path / f"a{suffix}"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_audio(path, blocks(), rate=RATE, channels=2)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("suffix", AUDIO_SUFFIXES)
@pytest.mark.parametrize("share", [0.001, 0.5, 0.995])
def test_a_full_disk_leaves_nothing(tmp_path, suffix, share):
    resource = pytest.importorskip("resource")
    path = written(tmp_path / f"a{suffix}", sweep(0.5))
    room, usual = int(share * path.stat().st_size), resource.getrlimit(resource.RLIMIT_FSIZE)
    path.unlink()
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        with pytest.raises(TempoExpressError, match=r"cannot be written .* Free some space"):
            written(path, sweep(0.5))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "subtype", "suffix"),
    [
        ("a.wav", "PCM_U8", ".aiff"),
        ("a.wav", "ULAW", ".flac"),
        ("a.wav", "PCM_16", ".wav"),
        ("a.wav", "PCM_32", ".wav"),
        ("a.aiff", "PCM_32", ".aiff"),
        ("a.caf", "ALAC_20", ".wav"),
        ("a.wav", "FLOAT", ".wav"),
        ("a.wav", "DOUBLE", ".wav"),
    ],
)
def test_unchanged_sound_is_bit_exact_at_every_depth(tmp_path, name, subtype, suffix):
    soundfile.write(tmp_path / name, sweep(0.2) / np.float64(0.41), RATE, subtype)
    with open_audio(tmp_path / name) as sound:
        out = written(tmp_path / f"b{suffix}", sound.read(0, sound.frames), RATE, sound.subtype, source=sound)
    assert np.array_equal(soundfile.read(out)[0], soundfile.read(tmp_path / name)[0])


def test_changed_sound_is_not_taken_from_the_source(tmp_path):
    with open_audio(written(tmp_path / "a.wav", sweep(0.1), subtype="PCM_32")) as sound:
        out = written(tmp_path / "b.wav", -sweep(0.1), subtype="PCM_32", source=sound)
    assert np.allclose(contents(out), -sweep(0.1), atol=1e-7)


def test_dither_keeps_a_tone_below_one_step_and_leaves_silence_alone(tmp_path):
    tone = 2 * tones(1, 1.0) / 2**15  # 0.4 of a step, which rounding alone would silence
    steps = contents(written(tmp_path / "a.wav", np.c_[tone, 0 * tone])) * 2**15
    spectrum = np.abs(np.fft.rfft(steps[:, 0])) / (RATE / 2)
    assert spectrum[500] == pytest.approx(0.4, abs=0.02) and np.delete(spectrum, 500).max() < 0.02
    assert np.std(steps[:, :1] - tone * 2**15) == pytest.approx(0.5, abs=0.02)
    assert not steps[:, 1].any()


def test_dither_does_not_depend_on_the_blocks(tmp_path):
    write_audio(tmp_path / "a.wav", [sweep()], rate=RATE, channels=2)
    assert np.array_equal(contents(tmp_path / "a.wav"), contents(written(tmp_path / "b.wav", sweep())))


@pytest.mark.filterwarnings("ignore:This format keeps only the bass")
@pytest.mark.parametrize("suffix", LOSSY)
@pytest.mark.parametrize("channels", [4, 6, 7, 8])
def test_every_channel_is_heard_in_a_lossy_file(tmp_path, suffix, channels):
    samples = contents(written(tmp_path / f"a{suffix}", tones(channels, 0.2)))[: RATE // 5]
    levels = np.abs(np.fft.rfft(samples, axis=0))[100 : 100 * channels + 1 : 100] / (RATE / 10)
    assert np.linalg.norm(levels, axis=1) == pytest.approx(0.2, abs=0.03)


def test_a_downmix_is_announced_and_does_not_clip(tmp_path):
    with pytest.warns(TempoExpressWarning, match="mixed down"):
        samples = contents(written(tmp_path / "a.m4a", 4 * tones(1).repeat(6, axis=1)))
    assert samples.shape[1] == 2 and samples[2000:12_000].std() == pytest.approx(0.707, abs=0.03)


@pytest.mark.parametrize("suffix", [".ogg", ".opus", ".m4a"])
@pytest.mark.parametrize("channels", [3, 4, 5, 6, 7, 8])
def test_channels_keep_their_places(tmp_path, suffix, channels):
    samples = tones(channels, 0.2)
    if channels >= 6:
        samples[:, 3] = 0.2 * np.sin(2 * np.pi * 60 * np.arange(len(samples)) / RATE)
    path = written(tmp_path / f"a{suffix}", samples)
    with av.open(path) as file:  # FFmpeg gives WAV's order for every codec
        interleave = av.AudioResampler("flt").resample
        frames = [each for frame in file.decode(audio=0) for each in interleave(frame)]
    decoded = np.vstack([frame.to_ndarray().reshape(-1, channels) for frame in frames])
    assert loudest_hertz(decoded) == loudest_hertz(contents(path)) == loudest_hertz(samples)


def test_tagged_wav_and_flac_need_no_ffmpeg(tmp_path):
    script = """import sys, soundfile
from tempoexpress.io import audio, video
for name in sys.argv[1:]:
    with soundfile.SoundFile(name, "w", 8000, 1) as file:
        file.title = "Blues"
        file.write([0.5] * 100)
    with audio.open_audio(name) as sound:
        audio.write_audio(name, [sound.read(0, 50)], rate=8000, channels=1, tags=audio.read_tags(name))
    print(soundfile.SoundFile(name).title, "av" in sys.modules)"""
    said = subprocess.check_output([sys.executable, "-c", script, tmp_path / "a.wav", tmp_path / "a.flac"])
    assert said.split() == [b"Blues", b"False"] * 2
