"""The bytes of an input file, or the reason why there are none."""

import stat
from pathlib import Path

from tempoexpress.messages import TempoExpressError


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
    data = read_head(path, limit_bytes + 1)
    if len(data) > limit_bytes:
        raise TempoExpressError(
            f"{path}: is larger than {limit_bytes / 2**20:g} MiB, the limit for this kind of file. "
            "Save a shorter passage."
        )
    return data
