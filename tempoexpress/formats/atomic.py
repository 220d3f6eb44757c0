"""Outputs appear whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tempoexpress.messages import TempoExpressError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, with the same extension, and move it there if all goes well."""
    draft = path.with_name(f".{secrets.token_hex(6)}.part{path.suffix}")
    try:
        draft.touch()
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise TempoExpressError(f"{path}: cannot be written ({error.strerror}).") from error
    finally:
        draft.unlink(missing_ok=True)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any work is done, an output that cannot be written or would destroy something."""
    taken = {_identity(path): "is also an input" for path in inputs if path is not None}
    for path in outputs:
        if path is None:
            continue
        identity = _identity(path)
        if identity in taken:
            raise TempoExpressError(f"{path}: {taken[identity]}. Choose another name for the output.")
        taken[identity] = "is named for two outputs"
        if path.is_dir():
            raise TempoExpressError(f"{path}: is a folder. Name a file to write.")
        if not path.parent.is_dir():
            raise TempoExpressError(f"{path}: the folder {path.parent} does not exist. Create it first.")


def _identity(path: Path) -> object:
    """The same for all names of one file, through symbolic and hard links."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino
