"""Files that the page sends. They are stored under random names; the user's names are only shown."""

import secrets
import shutil
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from tempoexpress.api.demo import write_solo
from tempoexpress.casebase.names import clean_name
from tempoexpress.web.jobs import Job

_LONGEST_NAME = 200


@dataclass(frozen=True)
class Upload:
    """A stored file and the user's name for it. Only the demo's files are `synthetic`."""

    path: Path
    name: str
    synthetic: bool

    @property
    def stem(self) -> str:
        """The user's name without its extension."""
        return PurePosixPath(self.name).stem


class UploadFolder:
    """A folder for one request's uploads. Closing `resources` removes it; an opened take takes them over."""

    def __init__(self, job: Job) -> None:
        self.resources = ExitStack()
        self.job, self.path = job, job.folder / secrets.token_hex(8)
        self.path.mkdir()
        self.resources.callback(shutil.rmtree, self.path, ignore_errors=True)

    def close(self) -> None:
        """Remove the folder, unless a take has taken it over."""
        self.resources.close()

    def add(self, content: IO[bytes], name: str, *, synthetic: bool = False) -> Upload:
        """Store a file that the user calls `name`."""
        path = self.path / secrets.token_hex(8)
        with path.open("xb") as file:
            shutil.copyfileobj(content, file)
        return self._named(path, name.replace("\\", "/").rpartition("/")[2], synthetic)

    def copy(self, upload: Upload) -> Upload:
        """Store a copy of an upload from another folder."""
        with upload.path.open("rb") as content:
            return self.add(content, upload.name, synthetic=upload.synthetic)

    def add_demo(self) -> dict[str, Upload]:
        """Store the demo's take and score."""
        files = zip(("take", "score"), write_solo(self.path), strict=True)
        return {role: self._named(path, "Synthetic solo", True) for role, path in files}

    def _named(self, path: Path, name: str, synthetic: bool) -> Upload:
        self.job.names[path] = name = clean_name(name)[-_LONGEST_NAME:]
        return Upload(path, name, synthetic)
