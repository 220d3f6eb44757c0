"""Tags as FFmpeg's metadata, chapters and attached pictures: ID3, MP4, Matroska and the rarer formats."""

import io
from fractions import Fraction
from typing import Any, BinaryIO

from tempoexpress.io.audio import ffmpeg
from tempoexpress.io.audio.containers import mp4_boxes, read_at, size_of
from tempoexpress.io.audio.tags.model import Marker, Picture, Tags

_CODECS = {"image/jpeg": "mjpeg", "image/jpg": "mjpeg", "image/png": "png", "image/bmp": "bmp"}
_MIMES = {"mjpeg": "image/jpeg"}
_KINDS = {"Other": 0, "Cover (back)": 4, "Leaflet page": 5, "Artist/performer": 8}
_NAMES = {"ALBUMARTIST": "album_artist", "TRACKNUMBER": "track", "DISCNUMBER": "disc"}
_SILENT_MP3 = 4 * b"\xff\xfb\x10\xc0".ljust(104, b"\0")


def read(file: BinaryIO) -> Tags:
    """The tags of any file that FFmpeg opens."""
    with ffmpeg.open_container(file) as container:
        sound = container.streams.audio[0]
        text = dict(sound.metadata if container.format.name == "ogg" else container.metadata)
        pictures = [
            Picture(
                bytes(next(container.demux(stream), b"")),
                _MIMES.get(stream.codec_context.name, f"image/{stream.codec_context.name}"),
                _KINDS.get(stream.metadata.get("comment"), 3),
                stream.metadata.get("title", ""),
            )
            for stream in container.streams.video
            if ffmpeg.is_cover(stream) and stream.codec_context
        ]
        origin = ffmpeg.origin_seconds(container)
        markers = [
            Marker(
                max(float(each["start"] * each["time_base"]) - origin, 0), each["metadata"].get("title", "")
            )
            for each in container.chapters()
        ]
        rate = sound.codec_context.sample_rate if sound.codec_context else 0
    return Tags.of((text | _mp4_tempo(file)).items(), pictures, markers, rate)


def read_id3(tag: bytes) -> Tags:
    """The contents of an ID3 tag on its own, which FFmpeg reads only ahead of some sound."""
    length = sum(byte << shift for byte, shift in zip(tag[6:10], (21, 14, 7, 0), strict=True))
    return read(io.BytesIO(tag[: 10 + length] + _SILENT_MP3))


def _mp4_tempo(file: BinaryIO) -> dict[str, str]:
    """FFmpeg writes the `tmpo` box but does not read it."""
    start, stop = 0, size_of(file)
    for name in (b"moov", b"udta", b"meta", b"ilst", b"tmpo", b"data"):
        box = next((box for box in mp4_boxes(file, start, stop) if box.name == name), None)
        if box is None:
            return {}
        start, stop = box.start + 4 * (name == b"meta"), min(box.stop, stop)
    tempo = int.from_bytes(read_at(file, start + 8, min(stop - start - 8, 4)), "big")
    return {"BPM": str(tempo)} if tempo else {}


def add(output: Any, tags: Tags) -> list[Any]:
    """Give `tags` to an MP4 or Matroska file before its first packet. Returns the cover art's packets."""
    kind = output.format.name
    is_mp4 = kind not in ("matroska", "webm")
    output.metadata.update(
        {_NAMES.get(name, name.lower()): text for name, text in tags.joined_text().items()}
    )
    if tags.bpm and is_mp4:
        output.metadata["tmpo"] = str(round(tags.bpm))
    # Chapters need a length, and in MP4 they cover the file from its start.
    chapters = [chapter for chapter in tags.chapters() if chapter[0] < chapter[1]]
    if is_mp4 and chapters and chapters[0][0]:
        chapters.insert(0, (0, chapters[0][0], ""))
    output.set_chapters(
        [
            {"id": i, "start": start, "end": end, "time_base": Fraction(1, 1000), "metadata": {"title": name}}
            for i, (start, end, name) in enumerate(chapters, 1)
        ]
    )
    pictures = [picture for picture in tags.pictures if picture.mime in _CODECS]
    if kind == "matroska":
        for number, picture in enumerate(pictures):
            output.add_attachment(f"cover{number or ''}.{picture.mime[6:]}", picture.mime, picture.data)
    return [p for each in pictures for p in _attach(output, each)] if kind == "mp4" else []


def _attach(output: Any, picture: Picture) -> list[Any]:
    import av

    codec, packet = _CODECS[picture.mime], av.Packet(picture.data)
    decoder: Any = av.CodecContext.create(codec, "r")
    try:
        (image,) = decoder.decode(packet) + decoder.decode(None)
    except (av.FFmpegError, ValueError):  # a damaged picture should not cost the sound
        return []
    stream = output.add_stream(codec)
    stream.width, stream.height = image.width, image.height
    stream.pix_fmt = {"mjpeg": "yuvj420p", "png": "rgb24", "bmp": "bgr24"}[codec]
    stream.disposition = av.stream.Disposition.attached_pic
    packet.stream, packet.pts, packet.dts, packet.time_base = stream, 0, 0, Fraction(1, 1000)
    return [packet]
