"""Files that the page sends. They are stored under names of our own; the user's are only ever shown."""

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
    path: Path
    name: str
    synthetic: bool

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem


class Tray:
    """A folder for one request's uploads. It goes with `resources`, which an opened take takes over."""

    def __init__(self, job: Job) -> None:
        self.resources = ExitStack()
        self.job, self.folder = job, job.folder / secrets.token_hex(8)
        self.folder.mkdir()
        self.resources.callback(shutil.rmtree, self.folder, ignore_errors=True)

    def close(self) -> None:
        self.resources.close()

    def put(self, content: IO[bytes], name: str, *, synthetic: bool = False) -> Upload:
        path = self.folder / secrets.token_hex(8)
        with path.open("xb") as file:
            shutil.copyfileobj(content, file)
        return self._named(path, name.replace("\\", "/").rpartition("/")[2], synthetic)

    def copy(self, upload: Upload) -> Upload:
        with upload.path.open("rb") as content:
            return self.put(content, upload.name, synthetic=upload.synthetic)

    def demo(self) -> tuple[Upload, Upload]:
        solo, score = write_solo(self.folder)
        return self._named(solo, "Synthetic solo", True), self._named(score, "Synthetic solo", True)

    def _named(self, path: Path, name: str, synthetic: bool) -> Upload:
        self.job.names[path] = name = clean_name(name)[-_LONGEST_NAME:]
        return Upload(path, name, synthetic)
