"""Videos whose frames show their own number, so that each can be found again."""

from fractions import Fraction

import av
import numpy as np
import pytest
from audio_helpers import RATE, contents, sweep, written

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.audio import read_tags
from tempoexpress.io.audio.tags import Marker, Tags
from tempoexpress.io.video import VIDEO_SUFFIXES, check_picture, write_video
from tempoexpress.model import TimeMap

FPS, FRAMES = 25, 30
SECONDS = FRAMES / FPS
RAMP = TimeMap(np.array([0, 0.3, 0.5, SECONDS]), np.array([0, 0.7, 0.8, 1.5]))


def film(path, *, sound_delay=0.0, rotation=0):
    """Frame `i` has the grey 8 * i, and a white corner at the top left."""
    webm = path.suffix == ".webm"
    with av.open(path, "w") as file:
        options = {} if webm else {"x264-params": "bframes=2:b-adapt=0:keyint=12:scenecut=0:qp=10"}
        picture = file.add_stream(
            "libvpx" if webm else "h264", rate=FPS, options=options, width=64, height=48
        )
        sound = file.add_stream("libopus" if webm else "alac", rate=RATE, layout="mono")
        for i in range(FRAMES):
            image = np.full((48, 64, 3), 8 * i, np.uint8)
            image[:16, :16] = 255
            frame = av.VideoFrame.from_ndarray(image)
            frame.pts = i
            file.mux(picture.encode(frame))
        frame = av.AudioFrame.from_ndarray(sweep(SECONDS - sound_delay, channels=1).T, "flt", "mono")
        frame.sample_rate, frame.pts, frame.time_base = RATE, round(sound_delay * RATE), Fraction(1, RATE)
        file.mux([*picture.encode(None), *sound.encode(frame), *sound.encode(None)])
    if rotation:  # a quarter turn clockwise, in the track header's matrix
        data = bytearray(path.read_bytes())
        matrix = data.index(b"tkhd") + 44
        data[matrix : matrix + 20] = np.array([0, 2**16, 0, -(2**16), 0], ">i4").tobytes()
        path.write_bytes(data)
    return path


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")
    return {kind: film(folder / f"in{kind}") for kind in (".mp4", ".mkv", ".webm")}


def made(source, path, time_maps=(RAMP,), section=(0, SECONDS), **options):
    samples = sweep(sum(each.to_output(section[1] - section[0]) for each in time_maps), channels=1)
    write_video(
        path, [samples], rate=RATE, channels=1, source=source, time_maps=time_maps, section=section, **options
    )
    assert np.std(contents(path)[: len(samples)] - samples) < 0.03  # the sound starts at 0
    return path


def shown(path):
    """Each frame's time, and its pixels as a player shows them."""
    with av.open(path) as file:
        frames = list(file.decode(video=0))
    images = [np.rot90(frame.to_ndarray(format="gray"), frame.rotation // 90) for frame in frames]
    return [frame.time for frame in frames], np.array(images)


def numbers(images):
    return np.rint(images[:, -8:, -8:].mean(axis=(1, 2)) / 8).tolist()


def coded(path):
    with av.open(path) as file:
        return [bytes(packet) for packet in file.demux(video=0) if packet.size]


@pytest.mark.parametrize("suffix", VIDEO_SUFFIXES)
@pytest.mark.parametrize("kind", [".mp4", ".mkv", ".webm"])
def test_the_picture_follows_the_map_and_is_copied_where_it_can_be(tmp_path, films, kind, suffix):
    source = films[kind]
    out = made(source, tmp_path / f"out{suffix}")
    times, images = shown(out)
    assert numbers(images) == list(range(FRAMES))
    assert times == pytest.approx(RAMP.to_output(np.arange(FRAMES) / FPS), abs=0.002)
    assert (coded(out) == coded(source)) == (suffix == ".mkv" or (suffix == ".webm") == (kind == ".webm"))


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
@pytest.mark.parametrize(("section", "frames"), [((0.57, 0.9), range(14, 23)), ((0, SECONDS), range(FRAMES))])
@pytest.mark.parametrize("speeds", [(0.8,), (0.5, 2)])
def test_a_section_is_shown_once_in_each_pass(tmp_path, films, suffix, section, frames, speeds):
    maps = [TimeMap.constant(speed) for speed in speeds]
    times, images = shown(made(films[".mp4"], tmp_path / f"out{suffix}", maps, section))
    seconds = (np.array(frames) / FPS - section[0]).clip(0)
    starts = (0, (section[1] - section[0]) / speeds[0])
    assert numbers(images) == len(speeds) * list(frames)
    assert times == pytest.approx(
        np.concatenate([t + seconds / s for t, s in zip(starts, speeds, strict=False)]), abs=0.002
    )


@pytest.mark.parametrize("suffix", VIDEO_SUFFIXES)
def test_a_phone_video_stays_upright(tmp_path, suffix):
    _, images = shown(made(film(tmp_path / "in.mov", rotation=True), tmp_path / f"out{suffix}"))
    assert images.shape[1:] == (64, 48) and images[0, :12, -12:].min() > 200


@pytest.mark.parametrize("kind", [".mov", ".mkv"])
def test_sound_that_starts_late_keeps_to_the_picture(tmp_path, kind):
    samples = contents(film(tmp_path / f"in{kind}", sound_delay=0.2))
    assert np.allclose(samples, np.pad(sweep(1, channels=1), ((RATE // 5, 0), (0, 0))), atol=1e-4)


@pytest.mark.parametrize("suffix", VIDEO_SUFFIXES)
def test_a_video_keeps_its_title_and_chapters(tmp_path, films, suffix):
    tags = Tags((("TITLE", "Lesson 二"),), markers=(Marker(0, "A"), Marker(0.5, "B")), seconds=1.5)
    found = read_tags(made(films[".mp4"], tmp_path / f"out{suffix}", tags=tags))
    assert (found.text, found.markers) == (tags.text, tags.markers)


def test_a_source_with_no_picture_is_refused(tmp_path):
    (tmp_path / "notes.csv").write_text("onset,offset,pitch\n0,1,60\n")
    for path in (tmp_path / "notes.csv", written(tmp_path / "a.m4a", sweep(0.1))):
        with pytest.raises(TempoExpressError, match="has no picture"):
            check_picture(path)


def test_an_interrupted_video_leaves_nothing(tmp_path):
    def blocks():
        yield sweep(0.5)
        raise KeyboardInterrupt

    source = film(tmp_path / "in.mp4")
    with pytest.raises(KeyboardInterrupt):
        write_video(
            tmp_path / "a.mp4",
            blocks(),
            rate=RATE,
            channels=2,
            source=source,
            time_maps=[RAMP],
            section=(0, 1),
        )
    assert list(tmp_path.iterdir()) == [source]
