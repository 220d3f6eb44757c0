"""Research corpora, whose files hold a take together with its score."""

from pathlib import Path

from tempoexpress.errors import about
from tempoexpress.io.corpus.match import is_match, read_match
from tempoexpress.io.corpus.take import CorpusTake
from tempoexpress.io.corpus.weimar import is_weimar, read_weimar
from tempoexpress.io.files import read_head
from tempoexpress.io.text import decode, read_text

__all__ = ["CorpusTake", "read_corpus_file"]

_HEAD_BYTES = 4096


def read_corpus_file(path: Path) -> tuple[CorpusTake, ...] | None:
    """The takes of a match file or a Weimar Jazz Database export. None for any other file."""
    with about(path):
        head = decode(read_head(path, _HEAD_BYTES)) or ""
        if is_match(head):
            return (read_match(read_text(path), path.stem),)
        if is_weimar(head):
            return read_weimar(read_text(path), path.stem)
    return None
