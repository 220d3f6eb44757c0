"""Writing a result to files, each in the format that its extension names."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tempoexpress.analysis.pitch import tuning_semitones
from tempoexpress.api import streams
from tempoexpress.api.options import Options
from tempoexpress.api.solving import Result
from tempoexpress.errors import TempoExpressError
from tempoexpress.io.files import check_outputs, replacing
from tempoexpress.io.midi.events import MidiFile
from tempoexpress.io.midi.grid import found_grid
from tempoexpress.io.midi.retime import retime
from tempoexpress.io.midi.write import take_midi, write_midi
from tempoexpress.io.takes import NOTES_SUFFIXES, write_notes
from tempoexpress.model import TimeMap
from tempoexpress.rendering.mixing import Stream


@dataclass(frozen=True)
class Files:
    """The files that one transformation writes. `backing` are the tracks that it reads beside the take."""

    output: Path
    notes: Path | None = None
    time_map: Path | None = None
    report: Path | None = None
    backing: Sequence[Path] = ()
    mix: bool = False

    @property
    def backing_outputs(self) -> list[Path]:
        """Where the backing tracks go: beside the output and in its format, if that is one for sound."""
        if self.mix:
            return []
        suffix = self.output.suffix if _holds_sound(self.output) else ".wav"
        return [self.output.with_name(f"{self.output.stem}-{track.stem}{suffix}") for track in self.backing]

    def check(self, take: Path, options: Options) -> None:
        """Refuse, before any work is done, a file that cannot be written or makes no sense with `options`."""
        options.check_backing(len(self.backing))
        written = [self.output, self.notes, self.time_map, self.report]
        check_outputs(written, [])  # first, since the backing's names need an output with a file name
        check_outputs([*written, *self.backing_outputs], [take, *self.backing, *options.input_files])
        if not can_write(self.output) and holds_video(self.output):
            from tempoexpress.io.video import check_picture

            check_picture(take)
        else:
            _check_format(self.output)
        if self.mix and holds_notes(self.output):
            raise TempoExpressError(f"--mix sums sound, and -o {self.output} holds notes. Name a sound file.")
        if self.notes:
            _check_format(self.notes, sound=False)
        if self.report and self.report.suffix.lower() not in (".html", ".htm"):
            raise TempoExpressError(f"{self.report}: a report is a web page. End its name with .html.")
        if self.time_map:
            _check_time_map(self.time_map, options)


def _check_time_map(path: Path, options: Options) -> None:
    if path.suffix.lower() not in (".csv", ".txt"):
        raise TempoExpressError(f"{path}: a time map is written as .csv, or as .txt for Rubber Band.")
    if options.repeat > 1:
        raise TempoExpressError("--map-out gives each moment one new time, and --repeat gives it several.")
    if options.section is not None and path.suffix.lower() == ".txt":
        raise TempoExpressError("Rubber Band maps a whole file. With --section, give --map-out a .csv file.")


def can_write(path: Path) -> bool:
    """Whether the extension names a format for sound or notes that we write."""
    return holds_notes(path) or _holds_sound(path)


def _holds_sound(path: Path) -> bool:
    from tempoexpress.io.audio import AUDIO_SUFFIXES

    return path.suffix.lower() in AUDIO_SUFFIXES


def holds_video(path: Path) -> bool:
    """Whether the extension is that of a video."""
    from tempoexpress.io.video import VIDEO_SUFFIXES

    return path.suffix.lower() in VIDEO_SUFFIXES


def holds_notes(path: Path) -> bool:
    """Whether the extension is that of a file of notes, not of sound."""
    return path.suffix.lower() in NOTES_SUFFIXES


def _check_format(path: Path, *, sound: bool = True) -> None:
    """Refuse an extension that names no format that we write; without `sound`, no format for notes."""
    if can_write(path) if sound else holds_notes(path):
        return
    from tempoexpress.io.audio import AUDIO_SUFFIXES
    from tempoexpress.io.video import VIDEO_SUFFIXES

    known = (*AUDIO_SUFFIXES, *VIDEO_SUFFIXES, *NOTES_SUFFIXES) if sound else NOTES_SUFFIXES
    raise TempoExpressError(f"{path}: the extension picks the format. Use one of {' '.join(known)}.")


def write_result(path: Path, result: Result, *, subtype: str | None = None) -> None:
    """Write the new notes, sound or video. `subtype` replaces the source's sample format."""
    if not holds_notes(path):
        _write_sound(path, streams.main(result), result.source.whole.take, result.time_maps, result, subtype)
    elif result.problem is None:
        raise TempoExpressError(f"{result.source.name}: no notes were found to write to {path}.")
    elif path.suffix.lower() == ".csv":
        write_notes(path, result.notes)
    else:
        write_midi(path, midi_of(result))


def midi_of(result: Result) -> MidiFile:
    """The new notes as MIDI: in the file that they came in, or else on the beats that were found."""
    source, take = result.source, result.problem.take if result.problem else None
    if source.whole.midi:
        return retime(source.whole.midi, result.plans, section=source.section, found=take)
    grid = found_grid(take, result.plans, source.seconds) if take else None
    tuning = tuning_semitones(result.notes) if source.transcription.sound else None
    return take_midi(result.notes, grid, tuning=tuning)


def write_backing(path: Path, result: Result, number: int) -> None:
    """Write the backing track of that number, counted from 0."""
    stream = streams.backing(result, result.source.material.backing[number])
    _write_sound(path, stream, result.source.whole.backing[number], [p.stretch for p in result.plans], result)


def write_time_map(path: Path, result: Result) -> None:
    """Write where each moment of the source lies in the output."""
    from tempoexpress.io import tempo_map

    tempo_map.write_time_map(path, TimeMap(*result.anchors.T), result.source.rate)


def _write_sound(
    path: Path,
    stream: Stream,
    origin: object,
    time_maps: Sequence[TimeMap],
    result: Result,
    subtype: str | None = None,
) -> None:
    """If `origin` is a file, its depth is kept, and its tags and picture follow `time_maps`."""
    from tempoexpress.io.audio import AudioFile, read_tags, write_audio

    form: dict[str, Any] = {"rate": stream.rate, "channels": stream.channels}
    if not isinstance(origin, AudioFile):
        write_audio(path, stream.blocks, **form, subtype=subtype)
        return
    source, options = result.source, result.options
    section = source.section or (0, source.seconds)
    first_bpm, last_bpm = options.tempo_ramp or (None, None)
    bpm = first_bpm if first_bpm == last_bpm else None
    tags = read_tags(origin.path).retimed(time_maps, section, bpm=bpm, semitones=result.plans[0].semitones)
    if not _holds_sound(path):
        from tempoexpress.io.video import write_video

        write_video(
            path, stream.blocks, **form, source=origin.path, time_maps=time_maps, section=section, tags=tags
        )
    else:
        write_audio(path, stream.blocks, **form, subtype=subtype or origin.subtype, tags=tags, source=origin)


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """Like `replacing`, for one of several outputs that appear together. Errors name the real file."""
    with replacing(path) as draft:
        try:
            yield draft
        except TempoExpressError as error:
            error.args = (str(error).replace(str(draft), str(path)),)
            raise


@contextmanager
def output_folder(folder: Path | None) -> Iterator[Path | None]:
    """Make a folder if need be, and take it away again if nothing comes to be written in it."""
    fresh = False
    try:
        if folder and not folder.is_dir():
            folder.mkdir(parents=True)
            fresh = True
    except OSError as error:
        raise TempoExpressError(f"{folder}: cannot be made a folder ({error.strerror}).") from error
    try:
        yield folder
    finally:
        if folder and fresh:
            with suppress(OSError):
                folder.rmdir()
