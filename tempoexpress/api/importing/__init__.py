"""Finding the cases in a folder: tune folders, exports, corpus files, and loose scores and takes."""

import os
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from tempoexpress.api.importing.haul import Haul, Skipped, corrected_notes, tune_name
from tempoexpress.api.importing.loose import Loose
from tempoexpress.api.inputs import read_score
from tempoexpress.messages import TempoExpressError, progress
from tempoexpress.model import style_of
from tempoexpress.retention.export import MANIFEST, Exported, read_export

_NO_MUSIC = {".md", ".pdf", ".png", ".jpg", ".jpeg", ".html", ".toml", ".py", ".db", ".zip", ".docx", ".mscz"}


def gather(root: Path, haul: Haul) -> None:
    """One bad file never stops the rest."""
    folders = list(_folders(root, haul)) if root.is_dir() else [[root]]
    loose, done, total = Loose(haul), 0, sum(map(len, folders))
    for files in folders:
        for _ in _read_folder(files, haul, loose):
            progress("Importing", (done := done + 1) / total)
    progress("Importing", 1)
    loose.pair()


def _folders(root: Path, haul: Haul) -> Iterator[list[Path]]:
    def unreadable(error: OSError) -> None:
        haul.skipped.append(Skipped(Path(error.filename), f"cannot be read ({error.strerror})."))

    seen = set()  # links may lead in circles
    for folder, inner, names in os.walk(root, onerror=unreadable, followlinks=True):
        fresh = (real := os.path.realpath(folder)) not in seen
        seen.add(real)
        inner[:] = sorted(name for name in inner if fresh and not name.startswith((".", "__MACOSX")))
        if fresh and (files := [Path(folder, name) for name in sorted(names) if name[0] != "."]):
            yield files


def _read_folder(files: Sequence[Path], haul: Haul, loose: Loose) -> Iterator[None]:
    """Yields once a take, for progress."""
    exported: dict[Path, Exported] = {}
    if (manifest := files[0].with_name(MANIFEST)) in files:
        with haul.skipping(manifest):
            exported = dict(read_export(manifest.parent))
            files = [file for file in files if file != manifest]
        if manifest in files:
            return
    scores = [file for file in files if file.stem.lower() == "score" and _musical(file)]
    parts = cache(lambda: read_score(scores[0], None, haul.config))
    corrected = corrected_notes(files)
    takes = [file for file in files if file not in scores and file not in corrected.values()]
    if scores and not takes:
        haul.skipped.append(Skipped(scores[0], "has no takes beside it."))

    for file in takes:
        with haul.skipping(file):
            old = exported[file].case if file in exported else None
            if not _musical(file):
                raise TempoExpressError("is neither a take nor a score.")
            if old and exported[file].unchanged:
                haul.cases.append(old)
            elif old and scores:
                haul.add(file, parts(), old.tune, old.origin, name=old.name, style=style_of(old.swing))
            elif scores:
                tune = next((each.case.tune for each in exported.values()), tune_name(scores[0]))
                haul.add(file, parts(), tune, notes=corrected.get(file))
            else:
                loose.read(file, corrected.get(file))
        yield


def _musical(file: Path) -> bool:
    return file.suffix.lower() not in _NO_MUSIC
