"""Reading input files with clear errors, and writing outputs atomically through hidden drafts."""

import errno
import os
import re
import stat
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tempoexpress.errors import TempoExpressError

_DRAFT = re.compile(r"\.([0-9a-f]{8})-[0-9a-f]{8}\.part")


def read_head(path: Path, size: int) -> bytes:
    """The first `size` bytes, or fewer, but at least one."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise TempoExpressError(f"{path}: is a folder. Name a file in it.")
        if not stat.S_ISREG(mode):  # a pipe could not be read twice, and might never end
            raise TempoExpressError(f"{path}: is a pipe or a device. Save it as a file first.")
        with path.open("rb") as file:
            data = file.read(min(size, path.stat().st_size))
    except (FileNotFoundError, NotADirectoryError):
        raise TempoExpressError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise TempoExpressError(f"{path}: cannot be read ({error.strerror}).") from error
    except ValueError:
        raise TempoExpressError(f"{path}: is not a possible file name. Check it.") from None
    if not data:
        raise TempoExpressError(f"{path}: the file is empty. Save or copy it again.")
    return data


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """A whole file, refusing one that is larger than `limit_bytes`."""
    data = read_head(path, limit_bytes + 1)
    if len(data) > limit_bytes:
        raise TempoExpressError(
            f"{path}: is larger than {limit_bytes / 2**20:g} MiB, the limit for this kind of file. "
            "Save a shorter passage."
        )
    return data


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft beside `path`, with the same extension, and move it there if all goes well.

    A link is written through, and a file that is replaced keeps its permissions.
    """
    _check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{_draft_key(target)}-{os.urandom(4).hex()}.part{path.suffix[:20]}")
    try:
        draft.touch(exist_ok=False)
        with suppress(OSError):  # there is no file yet, or its disk has no permissions
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def removing_drafts(outputs: Iterable[Path]) -> Iterator[None]:
    """On leaving, remove the drafts of `outputs` that worker processes left when they were killed."""
    targets = [Path(os.path.realpath(path)) for path in outputs]
    try:
        yield
    finally:
        keys = {_draft_key(target) for target in targets}
        for folder in {target.parent for target in targets}:
            for draft in folder.glob(".*.part*"):
                if (match := _DRAFT.match(draft.name)) and match[1] in keys:
                    with suppress(OSError):
                        draft.unlink()


def _draft_key(target: Path) -> str:
    """What the names of all drafts of `target` share, drafts of drafts too."""
    match = _DRAFT.match(target.name)
    return match[1] if match else f"{zlib.crc32(os.fsencode(target.name)):08x}"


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
        _check_writable(path)


def _check_writable(path: Path) -> None:
    try:
        folder = Path(os.path.realpath(path)).parent
        if path.is_dir():
            raise TempoExpressError(f"{path}: is a folder. Name a file to write.")
        if path.exists() and not path.is_file():
            raise TempoExpressError(f"{path}: is a pipe or a device. Name a file to write.")
        if not folder.is_dir():
            raise TempoExpressError(f"{path}: the folder {folder} does not exist. Create it first.")
        if not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise TempoExpressError(f"{path}: it or its folder is read-only. Choose another place.")
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError | ValueError) -> TempoExpressError:
    full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    mend = "Free some space, or write to another disk." if full else "Choose another name or place."
    return TempoExpressError(
        f"{path}: cannot be written ({getattr(error, 'strerror', None) or error}). {mend}"
    )


def _identity(path: Path) -> object:
    """The same for all names of one file, through symbolic and hard links."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    except ValueError:
        return path
    return status.st_dev, status.st_ino
