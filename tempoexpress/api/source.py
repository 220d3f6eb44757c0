"""The source of a transformation: a take or a section of it, transcribed, with all that belongs to it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from tempoexpress import pipeline
from tempoexpress.api.inputs import check_corrected_notes, open_untranscribed, read_score
from tempoexpress.api.options import Options
from tempoexpress.errors import TempoExpressError, about, warn
from tempoexpress.io.arrays import notes_from_array
from tempoexpress.io.beats import read_beats
from tempoexpress.io.midi.read import MidiTake
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Beats, Excerpt, Part, Performance, Sound
from tempoexpress.pipeline import Transcription
from tempoexpress.transcription import NoNotesError

_VOICE_RATE = 44100  # of the synthetic voice that plays a take which came as notes
_CONTEXT_SECONDS = 20.0  # on each side of a section, to find its tempo and feel in
_SEAM_SECONDS = 0.01
_END_TOLERANCE_SECONDS = 0.05  # a time that is typed may be rounded up this far past the recording's end
_NO_NOTES = "no notes were found (is it unpitched, silent or very short?), so it is stretched evenly."


@dataclass(frozen=True, eq=False)
class Material:
    """A take that lasts `seconds`, and what runs in time with it. All times count from its start.

    `notes` are corrected notes for a recording, and `beats` those that the user gave. `midi` is the file that
    a whole take came in, and `grid` that file's beats.
    """

    take: Sound | Performance
    seconds: float
    notes: Performance | None = None
    beats: Beats | None = None
    grid: Beats | None = None
    backing: tuple[Sound, ...] = ()
    midi: MidiTake | None = None

    def cut(self, start: float, end: float, *, seam: bool = False) -> "Material":
        """All of it between two times in seconds. With `seam`, the sounds' ends lead into their starts."""
        take = self.take
        return Material(
            take.section(start, end) if isinstance(take, Performance) else _excerpt(take, start, end, seam),
            end - start,
            (self.notes and self.notes.section(start, end)) or None,
            self.beats and self.beats.shifted(-start),
            self.grid and self.grid.shifted(-start),
            tuple(_excerpt(track, start, end, seam) for track in self.backing),
        )


@dataclass(frozen=True, eq=False)
class Source:
    """The material that is transformed, and its notes.

    `name` is the take's in messages. `whole` is the material before any `section` was cut from it; the
    section's start and end are in its seconds. `context` is the music around a section.
    """

    name: str
    material: Material
    transcription: Transcription
    whole: Material
    parts: Sequence[Part] = ()
    section: tuple[float, float] | None = None
    context: "Source | None" = None

    @property
    def seconds(self) -> float:
        """The length of one pass, at the source's tempo."""
        return self.material.seconds

    @property
    def is_accompanied(self) -> bool:
        """Whether backing tracks, or a MIDI file's other parts, must stay in time with the take."""
        midi = self.whole.midi
        return bool(self.material.backing) or (midi is not None and len(midi.song.notes) > len(midi.notes))

    @property
    def start_seconds(self) -> float:
        """Where the source starts in the whole take."""
        return self.section[0] if self.section else 0.0

    @property
    def rate(self) -> int:
        """The sample rate of the output, in Hz."""
        sounds = [sound for sound in (self.transcription.sound, *self.material.backing) if sound]
        return sounds[0].rate if sounds else _VOICE_RATE


@contextmanager
def open_source(path: Path, options: Options, backing: Sequence[Path] = ()) -> Iterator[Source]:
    """Open a take and its backing tracks, and transcribe the take."""
    with ExitStack() as files:
        scored = options.score is not None
        take = files.enter_context(open_untranscribed(path, part=options.part, scored=scored))
        tracks = []
        for each in backing:
            track = files.enter_context(open_untranscribed(each, part=None, scored=False))
            if isinstance(track, Performance | MidiTake):
                raise TempoExpressError(f"{each}: holds notes. --with takes a recording.")
            tracks.append(track)
        yield transcribe_source(take, options, name=str(path), backing=tracks)


def transcribe_source(
    take: Sound | MidiTake | Performance, options: Options, *, name: str, backing: Sequence[Sound] = ()
) -> Source:
    """Cut the take to the section that `options` name, and find its notes."""
    parts = [] if options.score is None else read_score(Path(options.score), options.part, options.settings)
    with about(name):
        whole = _material(take, backing)
    whole = replace(whole, notes=_corrected_notes(options), beats=_given_beats(options))
    more = max(map(_seconds, backing), default=0) - whole.seconds
    if options.section is None and more > _END_TOLERANCE_SECONDS:
        warn(f"{name}: its backing is {more:.1f} s longer, and is cut to the same length.")
    with about(name):
        if whole.notes is not None:
            check_corrected_notes(whole.take, whole.notes)
        section = _section(whole, options)
        if section:
            material = whole.cut(*section, seam=options.circular)
        else:
            material = replace(whole, backing=whole.cut(0, whole.seconds).backing)
        try:
            source = _transcribed(name, material, whole, parts, options)
        except NoNotesError:
            if parts or isinstance(material.take, Performance):
                raise
            warn(f"{name}: {_NO_NOTES}")
            nothing = Transcription(Performance.of([], [], []), None, material.take)
            return Source(name, material, nothing, whole, section=section)
        context = None
        if section and not parts:
            around = (
                max(section[0] - _CONTEXT_SECONDS, 0),
                min(section[1] + _CONTEXT_SECONDS, whole.seconds),
            )
            with suppress(NoNotesError):
                context = replace(
                    _transcribed(name, whole.cut(*around), whole, parts, options), section=around
                )
    return replace(source, section=section, context=context)


def _material(take: Sound | MidiTake | Performance, backing: Sequence[Sound]) -> Material:
    """A recording sets the length. Notes have none of their own, so they last as long as any backing."""
    if isinstance(take, MidiTake):
        material = Material(take.notes, take.seconds, grid=take.beats, midi=take)
    else:
        material = Material(take, _seconds(take))
    lengths = [material.seconds, *(map(_seconds, backing) if isinstance(material.take, Performance) else ())]
    return replace(material, seconds=max(lengths), backing=tuple(backing))


def _transcribed(
    name: str, material: Material, whole: Material, parts: Sequence[Part], options: Options
) -> Source:
    transcription = pipeline.transcribe(material.take, options.settings, score=parts, notes=material.notes)
    return Source(name, material, replace(transcription, grid=material.grid), whole, parts)


def _corrected_notes(options: Options) -> Performance | None:
    if options.notes is None:
        return None
    if isinstance(options.notes, str | Path):
        return read_notes(Path(options.notes))
    with about("notes"):
        return notes_from_array(options.notes)


def _given_beats(options: Options) -> Beats | None:
    if options.beats is None:
        return None
    if isinstance(options.beats, str | Path):
        return read_beats(Path(options.beats))
    with about("beats"):
        return Beats.of(options.beats)


def _seconds(take: Sound | Performance) -> float:
    return float(take.offset_seconds[-1]) if isinstance(take, Performance) else take.frames / take.rate


def _section(whole: Material, options: Options) -> tuple[float, float] | None:
    """The section's start and end in seconds; those of a recording lie on whole frames."""
    if options.section_seconds is None:
        return None
    take, seconds = whole.take, whole.seconds
    start, end = options.section_seconds
    end = seconds if end is None else end
    if isinstance(take, Performance):
        if start >= end or not len(take.section(start, end)):
            raise TempoExpressError(
                f"--section holds none of its notes, which end at {_seconds(take):.2f} s."
            )
        return start, end
    if start >= seconds or end > seconds + _END_TOLERANCE_SECONDS:
        raise TempoExpressError(f"--section goes past the end of the recording, which lasts {seconds:.2f} s.")
    first = min(round(start * take.rate), take.frames - 1)
    return first / take.rate, min(max(round(end * take.rate), first + 1), take.frames) / take.rate


def _excerpt(sound: Sound, start_seconds: float, end_seconds: float, seam: bool) -> Sound:
    frames = max(round((end_seconds - start_seconds) * sound.rate), 1)
    seam_frames = min(round(_SEAM_SECONDS * sound.rate), frames // 4) if seam else 0
    return Excerpt(sound, round(start_seconds * sound.rate), frames, seam_frames)
