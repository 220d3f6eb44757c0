"""Research corpora, whose files hold takes together with their scores or their beats."""

from pathlib import Path

from tempoexpress.errors import about
from tempoexpress.io.corpus.match import is_match, read_match
from tempoexpress.io.corpus.take import Corpus, CorpusTake
from tempoexpress.io.corpus.weimar import is_database, read_weimar_database
from tempoexpress.io.corpus.weimar_csv import is_weimar_csv, read_weimar_csv
from tempoexpress.io.files import read_head
from tempoexpress.io.text import decode, read_text

__all__ = ["Corpus", "CorpusTake", "read_corpus_file"]

_HEAD_BYTES = 4096


def read_corpus_file(path: Path) -> Corpus | None:
    """The takes of a match file, or of the Weimar Jazz Database or a CSV export of it. None for others."""
    with about(path):
        head = read_head(path, _HEAD_BYTES)
        if is_database(path):
            return read_weimar_database(path)
        text = decode(head) or ""
        if is_match(text):
            return Corpus((read_match(read_text(path), path.stem),))
        if is_weimar_csv(text):
            return read_weimar_csv(read_text(path), path.stem)
    return None
