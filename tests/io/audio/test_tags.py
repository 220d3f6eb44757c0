"""Tags, cover art, markers and loops, from each format to the others."""

import struct
from dataclasses import replace

import av
import numpy as np
import pytest
import soundfile
from audio_helpers import RATE, contents, sweep, written

from tempoexpress.errors import TempoExpressWarning
from tempoexpress.io.audio import AUDIO_SUFFIXES, read_tags, write
from tempoexpress.io.audio.tags import Loop, Marker, Picture, Tags
from tempoexpress.model import TimeMap

TEXT = {
    "TITLE": "Étude 三",
    "ARTIST": "A = B; C",
    "ALBUM": "Scales",
    "ALBUMARTIST": "Various",
    "COMPOSER": "Anon.",
    "GENRE": "Jazz",
    "DATE": "1959-03-02",
    "TRACKNUMBER": "3",
    "COMMENT": "two\nlines",
    "LYRICS": "la la",
    "BPM": "120",
}
MARKERS = (Marker(0.1, "Head"), Marker(0.25, "Solo à deux"))


@pytest.fixture(scope="module")
def tags():
    """The cover is noise, so that it is larger than an Ogg page."""
    encoder = av.CodecContext.create("png", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 160, 160, "rgb24"
    noise = np.random.default_rng(0).integers(0, 256, (160, 160, 3), np.uint8)
    (packet,) = encoder.encode(av.VideoFrame.from_ndarray(noise)) + encoder.encode(None)
    cover = Picture(bytes(packet), "image/png")
    return Tags(tuple(TEXT.items()), (cover,), MARKERS, (Loop(0.1, 0.3),), seconds=0.4)


@pytest.mark.parametrize("suffix", AUDIO_SUFFIXES)
def test_tags_round_trip_and_leave_the_sound_alone(tmp_path, tags, suffix):
    path = written(tmp_path / f"a{suffix}", sweep(0.4), tags=tags)
    found = read_tags(path)
    assert dict(found.text) == TEXT and found.pictures == tags.pictures
    assert found.markers[-2:] == MARKERS
    assert found.loops == (() if suffix == ".m4a" else tags.loops)
    assert np.array_equal(contents(path), contents(written(tmp_path / f"b{suffix}", sweep(0.4))))
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("suffix", AUDIO_SUFFIXES)
def test_ffmpeg_finds_what_is_written(tmp_path, tags, suffix):
    with av.open(written(tmp_path / f"a{suffix}", sweep(0.4), tags=tags)) as file:
        text = {
            name.upper(): value for name, value in (file.metadata | file.streams.audio[0].metadata).items()
        }
        chapters = [(float(c["start"] * c["time_base"]), c["metadata"].get("title")) for c in file.chapters()]
        assert (text["TITLE"], text["ALBUM"]) == (TEXT["TITLE"], TEXT["ALBUM"])
        assert bytes(next(file.demux(video=0))) == tags.pictures[0].data
    if suffix not in (".aif", ".aiff"):  # FFmpeg does not read their markers
        assert chapters[-2:] == [(0.1, "Head"), (0.25, "Solo à deux")]


def test_an_rf64_file_takes_tags(tmp_path, tags, monkeypatch):
    monkeypatch.setitem(write._LARGEST_BYTES, "WAV", 1000)
    path = written(tmp_path / "a.wav", sweep(0.4), tags=tags)
    assert (soundfile.info(path).format, soundfile.info(path).frames) == ("RF64", 0.4 * RATE)
    assert read_tags(path).markers == MARKERS


def test_markers_and_loops_follow_each_pass():
    tags = Tags(
        markers=(Marker(5, "before"), Marker(8, "region", 3), Marker(12, "A"), Marker(30, "after")),
        loops=(Loop(11, 13, 1, 2), Loop(20, 21)),
    )
    ramp = TimeMap(np.array([0, 2, 4.0]), np.array([0, 4, 6.0]))
    moved = tags.retimed([ramp, TimeMap.constant(2)], (10, 14))
    assert moved.markers == (Marker(0, "region", 2), Marker(4, "A"), Marker(6, "region", 0.5), Marker(7, "A"))
    assert moved.loops == (Loop(2, 5, 1, 2), Loop(6.5, 7.5, 1, 2)) and moved.seconds == 8


@pytest.mark.parametrize(
    ("stated", "asked", "new"), [("120", None, "90"), ("95,5 BPM", None, "71.62"), ("0", 80, "80")]
)
def test_a_bpm_tag_gets_the_new_tempo(stated, asked, new):
    assert Tags((("BPM", stated),)).retimed([TimeMap.constant(0.75)], (0, 9), bpm=asked).text == (
        ("BPM", new),
    )


def test_what_would_be_false_of_the_new_sound_is_dropped():
    text = {"iTunSMPB": "0 840", "replaygain_track_peak": "0.9", "TLEN": "4000", "TKEY": "Am", "title": "A"}
    tags = replace(Tags.of(text.items(), (), (), RATE), root_pitch=60)
    assert tags.text == (("INITIALKEY", "Am"), ("TITLE", "A"))
    lower = tags.retimed([TimeMap.constant(1)], (0, 1), bpm=100, semitones=-2.5)
    assert (lower.text, lower.root_pitch) == ((("TITLE", "A"),), 57.5)


def test_a_sampler_loop_keeps_its_frames_and_its_acid_tempo(tmp_path):
    sampler = b"smpl" + struct.pack("<I9I6I", 60, 0, 0, 0, 57, 0, 0, 0, 1, 0, 1, 0, 100, RATE - 1, 0, 0)
    acid = b"acid" + struct.pack("<IIHHfIHHf", 24, 2, 57, 0x8000, 0, 2, 4, 4, 120)
    (tmp_path / "a.wav").write_bytes(written(tmp_path / "a.wav", sweep()).read_bytes() + sampler + acid)
    slow = read_tags(tmp_path / "a.wav").retimed([TimeMap.constant(0.5)], (0, 1))
    data = written(tmp_path / "b.wav", sweep(2), tags=slow).read_bytes()
    fields = struct.unpack_from("<15I", data, data.rindex(b"smpl") + 8)
    assert (fields[3], fields[7], *fields[11:13]) == (57, 1, 200, 2 * RATE - 1)
    assert data[data.rindex(b"acid") :][:32] == acid[:-4] + struct.pack("<f", 60)
    assert struct.unpack_from("<I", data, 4) == (len(data) - 8,)


def test_damaged_tags_are_left_out_with_a_warning(tmp_path):
    path = written(tmp_path / "a.aiff", sweep(0.1))
    path.write_bytes(path.read_bytes() + b"MARK\0\0\0\4\0\x09ab")
    with pytest.warns(TempoExpressWarning, match="tags are damaged"):
        assert read_tags(path) == Tags()


def test_a_damaged_cover_does_not_cost_the_sound(tmp_path):
    path = written(tmp_path / "a.m4a", sweep(0.1), tags=Tags(pictures=(Picture(b"nonsense", "image/png"),)))
    assert len(contents(path)) >= 0.1 * RATE
