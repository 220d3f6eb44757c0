"""Writing a plan as sound or as notes, in the format that the file's extension names."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tempoexpress.api.inputs import Transcription
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError
from tempoexpress.io.files import replacing
from tempoexpress.io.takes import NOTES_SUFFIXES, write_notes
from tempoexpress.model import Plan


def holds_notes(path: Path) -> bool:
    return path.suffix.lower() in NOTES_SUFFIXES


def check_format(path: Path, *, sound: bool = True) -> None:
    if holds_notes(path):
        return
    from tempoexpress.io.audio import AUDIO_SUFFIXES

    known = (*AUDIO_SUFFIXES, *NOTES_SUFFIXES) if sound else NOTES_SUFFIXES
    if path.suffix.lower() not in known:
        raise TempoExpressError(f"{path}: the extension picks the format. Use one of {' '.join(known)}.")


def write_plan(path: Path, heard: Transcription, plan: Plan, config: Config, engine: str = "native") -> None:
    """A take that came as notes has no sound of its own, so a synthetic voice plays it."""
    if holds_notes(path):
        write_notes(path, plan.result)
        return
    from tempoexpress.io.audio import write_audio
    from tempoexpress.rendering import render
    from tempoexpress.rendering.synthesis import synthesize

    if heard.sound and heard.track:
        blocks = render(heard.sound, heard.track, plan, config.rendering, engine=engine)
        write_audio(path, blocks, rate=heard.sound.rate, channels=heard.sound.channels, subtype=heard.subtype)
    else:
        voice = synthesize(plan.result)
        write_audio(path, [voice.samples], rate=voice.rate, channels=voice.channels)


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
