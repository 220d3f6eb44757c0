"""Sound files, made here with soundfile and av, as people have them."""

import os
import struct
import tempfile

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from tempoexpress import limits
from tempoexpress.errors import TempoExpressError
from tempoexpress.io import audio
from tempoexpress.io.audio import AUDIO_SUFFIXES, open_audio, write, write_audio

RATE = 48_000
LOSSY = (".ogg", ".mp3", ".opus", ".m4a")


def sweep(seconds=1.0, rate=RATE, channels=2):
    """No two moments and no two channels are alike, so a shift or a swap shows."""
    time = np.arange(round(seconds * rate))[:, None] / rate
    return (0.4 * np.sin(2 * np.pi * (200 + 70 * np.arange(channels) + 150 * time) * time)).astype(np.float32)


def written(path, samples, rate=RATE, subtype=None):
    write_audio(path, np.array_split(samples, 3), rate=rate, channels=samples.shape[1], subtype=subtype)
    return path


def contents(path):
    with open_audio(path) as sound:
        return sound.read(0, sound.frames)


def refusal(path):
    with pytest.raises(TempoExpressError) as caught:
        contents(path)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


@pytest.mark.parametrize(
    ("kind", "subtype", "endian", "error"),
    [
        ("WAV", "PCM_U8", "FILE", 1e-2),
        ("WAV", "PCM_16", "BIG", 1e-4),
        ("WAV", "ULAW", "FILE", 2e-2),
        ("WAV", "MS_ADPCM", "FILE", 5e-2),
        ("WAVEX", "PCM_24", "FILE", 1e-6),
        ("WAVEX", "DOUBLE", "FILE", 0),
        ("RF64", "FLOAT", "FILE", 0),
        ("W64", "PCM_32", "FILE", 1e-7),
        ("AIFF", "PCM_24", "FILE", 1e-6),
        ("CAF", "ALAC_16", "FILE", 1e-4),
        ("FLAC", "PCM_24", "FILE", 1e-6),
        ("OGG", "VORBIS", "FILE", 5e-2),
        ("MP3", "MPEG_LAYER_III", "FILE", 5e-2),
    ],
)
def test_a_file_is_read_by_its_content(tmp_path, kind, subtype, endian, error):
    path = tmp_path / "-prise à 二.M4A"
    soundfile.write(path, sweep(), RATE, subtype, endian, kind)
    assert np.abs(contents(path)[:RATE] - sweep())[100:-500].max() <= error


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".mp3"])
def test_any_stretch_can_be_read_and_is_silent_outside(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr(audio, "_SPOOL_MEMORY_BYTES", 1000)
    path = written(tmp_path / f"a{suffix}", sweep())
    padded = np.pad(contents(path), ((100, 100), (0, 0)))
    with open_audio(path) as sound:
        for start, stop in [(30_001, 30_500), (-100, 7), (RATE - 5, RATE + 100), (-100, -3), (9, 9)]:
            assert np.array_equal(sound.read(start, stop), padded[start + 100 : stop + 100])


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
@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (11_025, 3), (44_100, 6), (384_000, 2)])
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


@pytest.mark.parametrize("size", [0, 2**31 - 1, 2**32 - 1])
def test_a_wav_whose_recorder_never_filled_in_its_size_is_read(tmp_path, size):
    data = bytearray(written(tmp_path / "a.wav", sweep()).read_bytes())
    struct.pack_into("<I", data, data.index(b"data") + 4, size)
    (tmp_path / "b.wav").write_bytes(data)
    assert np.array_equal(contents(tmp_path / "b.wav"), contents(tmp_path / "a.wav"))


@pytest.mark.parametrize("suffix", [".mp3", ".flac"])
def test_tags_before_and_after_the_sound_are_passed_over(tmp_path, suffix):
    plain, tagged = written(tmp_path / f"a{suffix}", sweep()), tmp_path / f"b{suffix}"
    tagged.write_bytes(b"ID3\3\0\0\0\0\0\x40" + bytes(64) + plain.read_bytes() + b"TAG" + bytes(125))
    assert np.array_equal(contents(tagged), contents(plain))


@pytest.mark.parametrize("suffix", AUDIO_SUFFIXES)
@pytest.mark.parametrize("share", [0.002, 0.5, 0.8])
def test_a_cut_off_file_is_refused(tmp_path, suffix, share):
    path = written(tmp_path / f"a{suffix}", sweep(2, 16_000), 16_000)
    os.truncate(path, int(share * path.stat().st_size))
    assert any(cause in refusal(path) for cause in ("is cut off", "is damaged"))


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30])
def test_samples_that_are_no_numbers_are_refused(tmp_path, value):
    samples = sweep()
    samples[40_000, 1] = value
    assert "NaN" in refusal(written(tmp_path / "a.wav", samples, subtype="FLOAT"))


def test_what_holds_no_sound_is_refused(tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "words.mp3").write_text("These are only words. " * 50)
    (tmp_path / "list.mp3").write_text("ffconcat version 1.0\nfile real.wav\n")
    written(tmp_path / "real.wav", sweep(0.1))
    assert "empty" in refusal(tmp_path / "empty.wav")
    assert "not a sound file" in refusal(tmp_path / "words.mp3")
    assert "not a sound file" in refusal(tmp_path / "list.mp3")
    assert "no such file" in refusal(tmp_path / "missing.wav")
    assert "folder" in refusal(tmp_path)
    assert "no sound" in refusal(written(tmp_path / "header.wav", sweep(0)))


def test_sound_past_the_limits_is_refused(tmp_path, monkeypatch):
    assert "sample rate of 1000 Hz" in refusal(written(tmp_path / "a.wav", sweep(0.1), 1000))
    assert "9 channels" in refusal(written(tmp_path / "a.wav", sweep(0.1, channels=9)))
    monkeypatch.setattr(limits, "MAX_SECONDS", 0.5)
    for suffix in (".flac", ".mp3"):
        assert "lasts over" in refusal(written(tmp_path / f"a{suffix}", sweep()))


def test_no_room_to_decode_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(audio, "_SPOOL_MEMORY_BYTES", 1000)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    assert "TMPDIR" in refusal(written(tmp_path / "a.mp3", sweep()))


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


def test_public_test_files_are_read_as_libsndfile_reads_them(real_data):
    folder = real_data / "formats" / "audio"
    paths = [path for path in folder.glob("*/*") if path.suffix.lower() in AUDIO_SUFFIXES]
    assert paths
    for path in paths:
        if "1234Hz" in path.name:
            assert "sample rate" in refusal(path)
        elif path.suffix in (".mp3", ".m4a") or "unknown-duration" in path.name:
            assert len(contents(path)) > 40_000
        else:
            assert np.abs(contents(path) - soundfile.read(path, always_2d=True)[0]).max() < 1e-4
