"""What a sound file says beside its sound, in no format's spelling. Times are in seconds."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from tempoexpress.model.time_map import TimeMap

Section = tuple[float, float]
Fields = tuple[tuple[str, str], ...]

_SYNONYMS = {
    "ALBUM_ARTIST": "ALBUMARTIST",
    "ALBUM ARTIST": "ALBUMARTIST",
    "TRACK": "TRACKNUMBER",
    "DISC": "DISCNUMBER",
    "YEAR": "DATE",
    "TBPM": "BPM",
    "TMPO": "BPM",
    "TEMPO": "BPM",
    "TKEY": "INITIALKEY",
    "KEY": "INITIALKEY",
    "TSRC": "ISRC",
}
# These describe the old samples or their container, and would be false of the new ones.
_OUTDATED = re.compile(
    r"ENCODER|TLEN|LENGTH|DURATION|ITUN(SMPB|NORM)|(REPLAYGAIN|R128|MP3GAIN|ACOUSTID|_STATISTICS)_.*|CUESHEET"
    r"|FBPM|SERATO.*|ID3V2_PRIV.*|WAVEFORMATEXTENSIBLE.*|MAJOR_BRAND|MINOR_VERSION|COMPATIBLE_BRANDS"
    r"|TIME_REFERENCE|TIMECODE|CODING_HISTORY|GAPLESS_PLAYBACK"
)


@dataclass(frozen=True)
class Picture:
    """Cover art. `kind` is the picture type of ID3 and FLAC, in which 3 is the front cover."""

    data: bytes
    mime: str
    kind: int = 3
    description: str = ""


@dataclass(frozen=True)
class Marker:
    """A cue point or a chapter's start; with a length, a region."""

    seconds: float
    name: str = ""
    length_seconds: float = 0.0


@dataclass(frozen=True)
class Loop:
    """A sampler's loop. `mode` is 0 forwards, 1 to and fro, 2 backwards; `count` 0 repeats for ever."""

    start_seconds: float
    end_seconds: float
    mode: int = 0
    count: int = 0


@dataclass(frozen=True)
class Tags:
    """`text` holds (name, value) pairs, named as Vorbis comments are; a name may come more than once.

    `root_pitch` is a sampler's fractional MIDI note. `wav_chunks` go only from one WAV file to another.
    `seconds` is the length of the sound once it has been retimed, where the last chapter ends.
    """

    text: Fields = ()
    pictures: tuple[Picture, ...] = ()
    markers: tuple[Marker, ...] = ()
    loops: tuple[Loop, ...] = ()
    root_pitch: float | None = None
    wav_chunks: tuple[tuple[bytes, bytes], ...] = ()
    seconds: float = 0.0

    @classmethod
    def of(
        cls,
        text: Iterable[tuple[str, str]],
        pictures: Iterable[Picture],
        markers: Iterable[Marker],
        rate: int,
    ) -> "Tags":
        """Tags from fields in any format's spelling. LOOPSTART and LOOPLENGTH count frames at `rate` Hz."""
        named = ((re.sub(r"^LYRICS-.*", "LYRICS", name.upper()), value) for name, value in text)
        fields = dict.fromkeys((_SYNONYMS.get(name, name), value) for name, value in named if value)
        points = {
            name[4:]: int(value)
            for name, value in fields
            if rate and name in ("LOOPSTART", "LOOPLENGTH", "LOOPEND") and re.fullmatch(r"\d{1,12}", value)
        }
        loops: tuple[Loop, ...] = ()
        if "START" in points:
            end = points["START"] + points["LENGTH"] if "LENGTH" in points else points.get("END", math.inf)
            loops = (Loop(points["START"] / rate, end / rate),)
        kept = (f for f in fields if not _OUTDATED.fullmatch(f[0]) and not (loops and f[0][:4] == "LOOP"))
        return cls(tuple(kept), tuple(pictures), tuple(sorted(markers, key=lambda m: m.seconds)), loops)

    @property
    def bpm(self) -> float | None:
        """The tempo that the BPM tag states."""
        number = re.match(r"\s*(\d{1,4}(\.\d+)?)", dict(self.text).get("BPM", "").replace(",", "."))
        return (float(number[1]) or None) if number else None

    def joined_text(self) -> dict[str, str]:
        """One value to a name, for the formats that allow no more."""
        values: dict[str, list[str]] = {}
        for name, value in self.text:
            values.setdefault(name, []).append(value)
        return {name: "; ".join(each) for name, each in values.items()}

    def loop_text(self, rate: int) -> Fields:
        """The first loop as text fields, in frames at `rate` Hz, for formats with no other place for it."""
        if not self.loops:
            return ()
        start, end = round(self.loops[0].start_seconds * rate), round(self.loops[0].end_seconds * rate)
        return ("LOOPSTART", str(start)), ("LOOPLENGTH", str(end - start))

    def chapters(self) -> list[tuple[int, int, str]]:
        """The markers as (start, end, name) in milliseconds, each lasting until the next."""
        starts = [round(1000 * marker.seconds) for marker in self.markers]
        ends = [*starts[1:], max([round(1000 * self.seconds), *starts])]
        return [(start, end, m.name) for start, end, m in zip(starts, ends, self.markers, strict=False)]

    def retimed(
        self,
        time_maps: Sequence[TimeMap],
        section: Section,
        *,
        bpm: float | None = None,
        semitones: float = 0,
    ) -> "Tags":
        """The tags of `section` (start and end in the source), played once along each of `time_maps`.

        Markers and loops come again in every pass. A BPM tag becomes `bpm`, or else follows the mean speed.
        """
        start, end = section
        markers, loops, elapsed = [], [], 0.0
        for time_map in time_maps:
            for marker in self.markers:
                last = marker.seconds + marker.length_seconds
                if start <= marker.seconds <= end or marker.seconds < start < last:
                    new = elapsed + _moved(time_map, section, marker.seconds)
                    markers.append(Marker(new, marker.name, elapsed + _moved(time_map, section, last) - new))
            for loop in self.loops:
                ends = (
                    elapsed + _moved(time_map, section, t) for t in (loop.start_seconds, loop.end_seconds)
                )
                if (
                    moved := Loop(next(ends), next(ends), loop.mode, loop.count)
                ).start_seconds < moved.end_seconds:
                    loops.append(moved)
            elapsed += _moved(time_map, section, end)
        if bpm is None and self.bpm:
            bpm = self.bpm * len(time_maps) * (end - start) / elapsed
        text = [(name, value) for name, value in self.text if name != "INITIALKEY" or not semitones % 12]
        if bpm and "BPM" in dict(text):
            text = [*(field for field in text if field[0] != "BPM"), ("BPM", f"{round(bpm, 2):g}")]
        return replace(
            self,
            text=tuple(text),
            markers=tuple(markers),
            loops=tuple(loops),
            root_pitch=None if self.root_pitch is None else self.root_pitch + semitones,
            seconds=elapsed,
        )


def _moved(time_map: TimeMap, section: Section, seconds: float) -> float:
    start, end = section
    return float(time_map.to_output(min(max(seconds, start), end) - start))
