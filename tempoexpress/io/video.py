"""Writing a video: the source's picture along a time map, with new sound. Times are in seconds.

Every frame is kept and gets a new timestamp, so the frame rate varies with the map. The coded frames are
copied, unless the container does not allow their codec or a cut falls between keyframes.
"""

import heapq
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.audio import ffmpeg
from tempoexpress.io.audio.channels import fitting
from tempoexpress.io.audio.tags import Section, Tags, metadata
from tempoexpress.io.files import read_head, replacing
from tempoexpress.model.arrays import Floats, Ints, Samples
from tempoexpress.model.time_map import TimeMap


@dataclass(frozen=True)
class _Format:
    """FFmpeg's names for a container, its sound codec, and the picture codecs that it can hold."""

    container: str
    sound_codec: str
    picture_codecs: tuple[str, ...]


_MPEG = ("h264", "hevc", "mpeg4", "mpeg2video", "mjpeg")
_FORMATS = {
    ".mp4": _Format("mp4", "aac", (*_MPEG, "vp9", "av1")),
    ".mov": _Format("mov", "aac", (*_MPEG, "prores", "dnxhd", "dvvideo", "h263", "png", "qtrle")),
    ".mkv": _Format("matroska", "libopus", (*_MPEG, "vp8", "vp9", "av1", "prores", "ffv1", "theora")),
    ".webm": _Format("webm", "libopus", ("vp8", "vp9", "av1")),
}
VIDEO_SUFFIXES = tuple(_FORMATS)

_TICK = Fraction(1, 60_000)
_OVERHANG_SECONDS = 0.2  # by which a camera's picture may outlast its sound
# Not H.264, whose only encoder in FFmpeg's wheel is under the GPL.
_MPEG4 = ("mpeg4", {"b": "200M", "qmin": "2", "qmax": "3", "bf": "0"})
_VP9 = ("libvpx-vp9", {"crf": "24", "b": "0", "deadline": "realtime", "cpu-used": "6", "row-mt": "1"})
# The filters that do what a display matrix asks, by the signs of its first two rows.
_UPRIGHT = {
    (0, 1, -1, 0): [("transpose", "clock")],
    (0, -1, 1, 0): [("transpose", "cclock")],
    (0, 1, 1, 0): [("transpose", "cclock_flip")],
    (0, -1, -1, 0): [("transpose", "clock_flip")],
    (-1, 0, 0, -1): [("hflip", ""), ("vflip", "")],
    (-1, 0, 0, 1): [("hflip", "")],
    (1, 0, 0, -1): [("vflip", "")],
}
_UNREADABLE = "its picture is damaged, or cannot be decoded. Write a sound file instead, such as .wav."


def has_picture(path: Path) -> bool:
    """Whether a file is a video. Cover art does not count."""
    try:
        with _opened(path):
            return True
    except TempoExpressError:
        return False


def check_picture(path: Path) -> None:
    """Refuse a source that has no picture, before any work is done."""
    read_head(path, 1)
    if not has_picture(path):
        raise TempoExpressError(
            f"{path}: has no picture to make a video of. Write a sound file instead, such as .wav or .m4a."
        )


def write_video(
    path: str | os.PathLike[str],
    blocks: Iterable[Samples],
    *,
    rate: int,
    channels: int,
    source: str | os.PathLike[str],
    time_maps: Sequence[TimeMap],
    section: Section,
    tags: Tags | None = None,
) -> None:
    """Write the sound `blocks` with the picture of `source`; the file appears whole or not at all.

    `section` (start and end in the source) is shown once along each of `time_maps`, which count from
    its start.
    """
    path, source = Path(path), Path(source)
    form = _FORMATS.get(path.suffix.lower())
    if form is None:
        raise TempoExpressError(f"{path}: is not a video format. End it in {', '.join(VIDEO_SUFFIXES)}.")
    timing = _Timing.of(source, time_maps, section)
    with ExitStack() as stack:
        draft = stack.enter_context(replacing(path))
        blocks, channels = stack.enter_context(fitting(blocks, rate, channels, form.sound_codec))
        output = stack.enter_context(ffmpeg.create_container(draft, form.container))
        template = stack.enter_context(_opened(source))
        if _can_copy(template, timing, form):
            pictures = _copied(source, _add_copy(output, template), timing)
        else:
            pictures = _encoded(source, _add_encoder(output, source, template, timing), timing)
        sound = ffmpeg.add_sound_stream(output, form.sound_codec, rate, channels)
        output.mux(metadata.add(output, tags or Tags()))
        sounds = ffmpeg.sound_packets(sound, blocks, rate)
        for packet in heapq.merge(pictures, sounds, key=lambda each: each.dts * each.time_base):
            output.mux(packet)


@contextmanager
def _opened(source: Path) -> Iterator[Any]:
    """The picture stream of `source`, at its start."""
    read_head(source, 1)
    with source.open("rb") as file:
        with about(source):
            container = ffmpeg.open_container(file)
        with container:
            stream = ffmpeg.picture_stream(container)
            if stream is None or stream.codec_context is None:
                raise TempoExpressError(f"{source}: has no picture.")
            yield stream


def _packets(source: Path, stream: Any) -> Iterator[Any]:
    import av

    try:
        yield from (packet for packet in stream.container.demux(stream) if packet.size)
    except av.FFmpegError as error:
        raise TempoExpressError(f"{source}: {_UNREADABLE}") from error


def _timestamp(packet: Any) -> int:
    return packet.pts if packet.pts is not None else packet.dts or 0


@dataclass(frozen=True, eq=False)
class _Timing:
    """When the source's frames are shown. The arrays are shaped (frames,), in decoding order.

    `stamps` are the source's own timestamps, and `seconds` count from the start of the section.
    `shown` marks the frames that are on screen during the section, which lasts `length` seconds.
    """

    stamps: Ints
    seconds: Floats
    keyframe: np.ndarray
    shown: np.ndarray
    length: float
    time_maps: Sequence[TimeMap]

    @classmethod
    def of(cls, source: Path, time_maps: Sequence[TimeMap], section: Section) -> "_Timing":
        start, end = section
        with _opened(source) as stream:
            rows = ((_timestamp(p), p.is_keyframe, p.is_discard) for p in _packets(source, stream))
            stamps, keyframe, hidden = np.fromiter(rows, np.dtype((np.int64, 3))).T
            seconds = stamps * float(stream.time_base) - ffmpeg.origin_seconds(stream.container) - start
        visible = seconds[hidden == 0]
        if not len(visible):
            raise TempoExpressError(f"{source}: {_UNREADABLE}")
        first = visible[visible <= 1e-6].max(initial=visible.min())
        shown = (hidden == 0) & (seconds >= first) & ((seconds < end - start - 1e-6) | (seconds == first))
        return cls(stamps, seconds, keyframe == 1, shown, end - start, time_maps)

    @property
    def needed(self) -> slice:
        """The frames that must be decoded: from the keyframe before the first shown to the last shown."""
        shown = np.flatnonzero(self.shown)
        keys = np.flatnonzero(self.keyframe & (self.seconds <= self.seconds[shown].min()))
        return slice(keys[-1] if len(keys) else 0, shown[-1] + 1)

    def ticks(self, frames: Any) -> tuple[Ints, Ints]:
        """When `frames` (an index) start in each pass, and for how long: both shaped (passes, frames)."""
        seconds = np.where(self.shown, self.seconds.clip(0), self.seconds)[frames]
        ends = np.cumsum([0, *(each.to_output(self.length) for each in self.time_maps)])
        starts = np.concatenate([ends[i] + each.to_output(seconds) for i, each in enumerate(self.time_maps)])
        order, steps = np.argsort(starts, kind="stable"), np.arange(len(starts))
        rising = np.maximum.accumulate(np.rint(starts[order] / float(_TICK)).astype(np.int64) - steps) + steps
        ticks, lengths = np.empty_like(rising), np.empty_like(rising)
        ticks[order] = rising
        lengths[order] = np.diff(rising, append=max(round(ends[-1] / _TICK), rising[-1] + 1))
        return ticks.reshape(len(self.time_maps), -1), lengths.reshape(len(self.time_maps), -1)


def _can_copy(template: Any, timing: _Timing, form: _Format) -> bool:
    if template.codec_context.codec.canonical_name not in form.picture_codecs:
        return False
    seconds, shown = timing.seconds[timing.needed], timing.shown[timing.needed]
    if len(timing.time_maps) > 1:  # only the stream's own start is sure to reset the decoder
        return bool(shown.all() and (timing.needed.start == 0 or timing.keyframe.all()))
    # Frames that are needed but not shown: an MP4 edit list hides those before the start. Those
    # after the end would be seen, which is harmless only where the source itself ends so.
    early, late = ~shown & (seconds < 0), ~shown & (seconds >= 0)
    at_end = timing.seconds.max() < timing.length + _OVERHANG_SECONDS
    return bool((not early.any() or form.container in ("mp4", "mov")) and (not late.any() or at_end))


def _add_copy(output: Any, template: Any) -> Any:
    stream = output.add_stream_from_template(template, opaque=True)  # with the rotation and the colours
    stream.time_base = _TICK
    if template.codec_context.name == "hevc" and output.format.name != "matroska":
        stream.codec_context.codec_tag = "hev1" if template.codec_context.codec_tag == "hev1" else "hvc1"
    return stream


def _copied(source: Path, stream: Any, timing: _Timing) -> Iterator[Any]:
    needed = timing.needed
    ticks, lengths = timing.ticks(needed)
    # Decoding times are the display times in rising order, as many frames earlier as the codec reorders.
    rising = np.sort(ticks, axis=None)
    delay = int((np.arange(ticks.size) - np.searchsorted(rising, ticks.ravel())).max())
    lead_in = rising[0] - lengths[0, 0] * np.arange(delay, 0, -1)
    decoding = np.concatenate([lead_in, rising])[: ticks.size].reshape(ticks.shape)
    for times in zip(ticks, decoding, lengths, strict=True):
        with _opened(source) as picture:
            packets = islice(_packets(source, picture), needed.start, needed.stop)
            for packet, pts, dts, length in zip(packets, *times, strict=True):
                packet.stream, packet.time_base = stream, _TICK
                packet.pts, packet.dts, packet.duration = int(pts), int(dts), int(length)
                yield packet


def _decoded(source: Path, timing: _Timing) -> Iterator[Any]:
    """The frames that are shown, upright, in display order, with the source's timestamps."""
    import av

    wanted, graph = set(timing.stamps[timing.shown].tolist()), None
    with _opened(source) as picture:
        picture.thread_type = "AUTO"
        packets = islice(_packets(source, picture), timing.needed.start, timing.needed.stop)
        try:
            for frame in _decode_all(picture, packets):
                if frame.pts in wanted:
                    wanted.remove(frame.pts)
                    graph = graph or _upright_graph(frame, picture.time_base)
                    graph.push(frame)
                    yield graph.pull()
        except av.FFmpegError as error:
            raise TempoExpressError(f"{source}: {_UNREADABLE}") from error
    if graph is None:
        raise TempoExpressError(f"{source}: {_UNREADABLE}")


def _decode_all(picture: Any, packets: Iterable[Any]) -> Iterator[Any]:
    for packet in packets:
        packet.pts = _timestamp(packet)
        yield from picture.decode(packet)
    yield from picture.decode(None)


def _upright_graph(frame: Any, time_base: Fraction) -> Any:
    """Filters that turn the pixels themselves, and give the even size and 8 bits that all players take."""
    import av

    matrix, filters = frame.side_data.get("DISPLAYMATRIX"), []
    if matrix is not None:
        signs = np.rint(np.frombuffer(bytes(matrix), np.int32)[[0, 1, 3, 4]] / 2**16).clip(-1, 1)
        filters = _UPRIGHT.get(tuple(signs), [])
    filters = [*filters, ("scale", "ceil(iw/2)*2:ceil(ih/2)*2:out_range=tv"), ("format", "yuv420p")]
    filters.append(("sidedata", "mode=delete:type=DISPLAYMATRIX"))
    graph = av.filter.Graph()
    start = graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=time_base)
    graph.link_nodes(
        start, *(graph.add(name, each or None) for name, each in filters), graph.add("buffersink")
    )
    graph.configure()
    return graph


def _add_encoder(output: Any, source: Path, template: Any, timing: _Timing) -> Any:
    first, original = next(_decoded(source, timing)), template.codec_context
    codec, options = _MPEG4 if output.format.name in ("mp4", "mov") else _VP9
    stream = output.add_stream(codec, rate=template.guessed_rate or 30, options=options)
    stream.width, stream.height, stream.pix_fmt = first.width, first.height, "yuv420p"
    context = stream.codec_context
    stream.time_base = context.time_base = _TICK
    context.color_primaries, context.color_trc = original.color_primaries, original.color_trc
    context.colorspace = first.colorspace
    if aspect := template.sample_aspect_ratio:
        turned = (first.width > first.height) != (original.width > original.height)
        context.sample_aspect_ratio = 1 / aspect if turned else aspect
    return stream


def _encoded(source: Path, stream: Any, timing: _Timing) -> Iterator[Any]:
    ticks, lengths = timing.ticks(timing.shown)
    index = {stamp: i for i, stamp in enumerate(timing.stamps[timing.shown].tolist())}
    pending: dict[int, int] = {}

    def encode(frame: Any) -> Iterator[Any]:
        for packet in stream.encode(frame):
            packet.duration = pending.pop(packet.pts, 0)
            yield packet

    for starts, durations in zip(ticks, lengths, strict=True):
        for frame in _decoded(source, timing):
            i = index[frame.pts]
            frame.pts, frame.time_base, frame.pict_type = int(starts[i]), _TICK, 0
            pending[frame.pts] = int(durations[i])
            yield from encode(frame)
    yield from encode(None)
