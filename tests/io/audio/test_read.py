"""A sound file is read whole or refused."""

import os
import struct
import tempfile

import av
import numpy as np
import pytest
import soundfile
from audio_helpers import RATE, contents, refusal, sweep, written

from tempoexpress import limits
from tempoexpress.io.audio import AUDIO_SUFFIXES, open_audio, read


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
    monkeypatch.setattr(read, "_SPOOL_MEMORY_BYTES", 1000)
    path = written(tmp_path / f"a{suffix}", sweep())
    padded = np.pad(contents(path), ((100, 100), (0, 0)))
    with open_audio(path) as sound:
        for start, stop in [(30_001, 30_500), (-100, 7), (RATE - 5, RATE + 100), (-100, -3), (9, 9)]:
            assert np.array_equal(sound.read(start, stop), padded[start + 100 : stop + 100])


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
    monkeypatch.setattr(read, "_SPOOL_MEMORY_BYTES", 1000)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    assert "TMPDIR" in refusal(written(tmp_path / "a.mp3", sweep()))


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


def encoded(path, codec, **options):
    with av.open(path, "w", container_options=options) as file:
        stream = file.add_stream(codec, rate=RATE)
        frame = av.AudioFrame.from_ndarray(sweep().reshape(1, -1), format="flt", layout="stereo")
        frame.sample_rate, frame.pts = RATE, 0
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return path


@pytest.mark.parametrize("subtype", ["PCM_24", "FLOAT"])
@pytest.mark.parametrize(
    ("kind", "endian"),
    [
        ("WAV", "FILE"),
        ("WAV", "BIG"),
        ("RF64", "FILE"),
        ("W64", "FILE"),
        ("AIFF", "FILE"),
        ("CAF", "FILE"),
        ("CAF", "LITTLE"),
        ("AU", "FILE"),
        ("AU", "LITTLE"),
    ],
)
def test_a_stale_length_is_passed_over_and_a_cut_refused(tmp_path, kind, endian, subtype):
    short, whole = tmp_path / "short", tmp_path / "whole"
    soundfile.write(short, sweep(0.01), RATE, subtype, endian, kind)
    soundfile.write(whole, sweep(0.1), RATE, subtype, endian, kind)
    samples, data = soundfile.read(whole, dtype="float32")[0], whole.read_bytes()
    header = len(data) - samples.size * read.SAMPLE_BITS[subtype] // 8
    whole.write_bytes(short.read_bytes()[:header] + data[header:])
    assert np.array_equal(contents(whole), samples)
    whole.write_bytes(data[:-1000])
    assert "is cut off" in refusal(whole)


def test_a_stale_flac_is_read_whole_and_a_stale_adpcm_refused(tmp_path):
    data = bytearray(written(tmp_path / "a.flac", sweep()).read_bytes())
    struct.pack_into(">I", data, 22, RATE // 8)
    (tmp_path / "b.flac").write_bytes(data)
    assert np.array_equal(contents(tmp_path / "b.flac"), contents(tmp_path / "a.flac"))
    soundfile.write(tmp_path / "a.wav", sweep(), RATE, "IMA_ADPCM")
    data = bytearray((tmp_path / "a.wav").read_bytes())
    struct.pack_into("<I", data, data.index(b"data") + 4, 4096)
    (tmp_path / "a.wav").write_bytes(data)
    assert "more sound than its header" in refusal(tmp_path / "a.wav")


@pytest.mark.parametrize("stated", [None, 4000])
@pytest.mark.parametrize(
    "trailer", [b"LIST\xe8\3\0\0" + b"x" * 1000, b"ID3\3\0\0\0\0\7\x68" + b"x" * 1000, bytes(3000)]
)
def test_what_follows_the_sound_is_not_played(tmp_path, trailer, stated):
    data = bytearray(written(tmp_path / "a.wav", sweep(0.1)).read_bytes())
    if stated and trailer.startswith(b"LIST"):
        struct.pack_into("<I", data, 40, stated)
    (tmp_path / "b.wav").write_bytes(data + trailer)
    assert np.array_equal(contents(tmp_path / "b.wav"), contents(tmp_path / "a.wav"))


@pytest.mark.skipif(os.name != "posix", reason="needs sparse files")
@pytest.mark.parametrize("stated", [4 * RATE, 2**32 - 1])
def test_a_wav_over_4_gb_is_read_to_its_end(tmp_path, stated):
    path = written(tmp_path / "a.wav", sweep(), 96_000)
    samples, data = contents(path), path.read_bytes()
    with path.open("wb") as file:
        file.write(data[:40] + struct.pack("<I", stated))
        file.seek(44 + 2**32)
        file.write(data[44:])
    with open_audio(path) as sound:
        assert sound.frames == 2**30 + RATE
        assert np.array_equal(sound.read(2**30, sound.frames), samples)
    path.unlink()


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.webm", "libopus", {}),
        ("a.webm", "libopus", {"live": "1"}),
        ("a.mka", "flac", {}),
        ("a.m4a", "alac", {"movflags": "faststart"}),
        ("a.mp4", "aac", {"movflags": "empty_moov", "frag_duration": "200000"}),
        ("a.wv", "wavpack", {}),
    ],
)
def test_other_containers_are_read_whole_or_refused(tmp_path, name, codec, options):
    path = encoded(tmp_path / name, codec, **options)
    assert len(contents(path)) == pytest.approx(RATE, abs=2048)
    os.truncate(path, path.stat().st_size * 6 // 10)
    assert ("is damaged" if codec == "wavpack" else "is cut off") in refusal(path)


@pytest.mark.parametrize(
    "suffixes", [(".ogg", ".ogg"), (".opus", ".opus"), (".opus", ".ogg"), (".flac", ".flac")]
)
def test_chained_streams_play_one_after_another(tmp_path, suffixes):
    first = written(tmp_path / f"a{suffixes[0]}", sweep(0.3))
    second = written(tmp_path / f"b{suffixes[1]}", sweep(0.2))
    (tmp_path / "chain").write_bytes(first.read_bytes() + second.read_bytes() + first.read_bytes())
    assert np.array_equal(
        contents(tmp_path / "chain"), np.vstack([contents(p) for p in (first, second, first)])
    )


def test_links_may_differ_in_rate_and_channels(tmp_path):
    first, second = (
        written(tmp_path / "a.ogg", sweep(0.5, 16_000, 1), 16_000),
        written(tmp_path / "b.ogg", sweep(0.2)),
    )
    (tmp_path / "chain").write_bytes(first.read_bytes() + second.read_bytes())
    assert np.std(contents(tmp_path / "chain") - np.vstack([sweep(0.5)[:, [0, 0]], sweep(0.2)])) < 0.02
    (tmp_path / "chain").write_bytes(first.read_bytes()[:-100] + second.read_bytes())
    assert "damaged" in refusal(tmp_path / "chain")


def test_an_ogg_with_a_damaged_page_is_refused(tmp_path):
    data = bytearray(written(tmp_path / "a.ogg", sweep(4, 16_000), 16_000).read_bytes())
    data[len(data) * 2 // 3] ^= 255
    (tmp_path / "a.ogg").write_bytes(data)
    assert "damaged" in refusal(tmp_path / "a.ogg")


def test_wav_files_joined_end_to_end_are_refused(tmp_path):
    (tmp_path / "b.wav").write_bytes(2 * written(tmp_path / "a.wav", sweep(0.1)).read_bytes())
    assert "several sound files" in refusal(tmp_path / "b.wav")
