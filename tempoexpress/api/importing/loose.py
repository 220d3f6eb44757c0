"""Files outside tune folders: corpus files, which bring their score, and scores and takes to be paired."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tempoexpress import pipeline
from tempoexpress.analysis.following.fit import fit_score
from tempoexpress.api.importing.haul import Haul, Skipped
from tempoexpress.api.inputs import read_score
from tempoexpress.api.transcripts import cached_notes
from tempoexpress.formats.corpus import read_corpus_file
from tempoexpress.formats.kinds import kind_of
from tempoexpress.matching.pairing import pair
from tempoexpress.messages import TempoExpressError, progress
from tempoexpress.model import Part


@dataclass
class Loose:
    haul: Haul
    _scores: list[Path] = field(default_factory=list)
    _takes: dict[Path, Path | None] = field(default_factory=dict)  # with their corrected notes

    def read(self, file: Path, notes: Path | None) -> None:
        """A loose MIDI file counts as a score."""
        haul, corpus = self.haul, read_corpus_file(file)
        if corpus is None and kind_of(file) in ("midi", "musicxml"):
            self._scores.append(file)
        elif corpus is None:
            self._takes[file] = notes
        for take in corpus or ():
            with haul.skipping(file):
                fit = fit_score([Part(take.tune, take.score)], take.notes, haul.config.following)
                style = haul.style or take.style
                haul.cases.append(
                    pipeline.retain(take.tune, take.name, "played", take.notes, fit, haul.config, style)
                )

    def pair(self) -> None:
        """A take goes with the score of its own name, else with the one whose melody it holds."""
        haul, parts, used = self.haul, {}, set()
        for score in self._scores:
            with haul.skipping(score):
                parts[score] = read_score(score, None, haul.config)
        by_name = {score.with_suffix(""): score for score in parts}
        paired = {take: by_name.get(take.with_suffix("")) for take in self._takes}
        if parts:
            unnamed = [take for take, score in paired.items() if not score]
            paired = {take: score for take, score in paired.items() if score} | self._by_melody(
                unnamed, parts
            )
        for done, (take, partner) in enumerate(paired.items(), 1):
            with haul.skipping(take):
                if partner is None:
                    raise TempoExpressError("no score was found for it. Put it in a folder with its score.*.")
                haul.add(take, parts[partner], partner.stem, notes=self._takes[take])
                used.add(partner)
            progress("Adding", done / len(paired))
        haul.skipped += [
            Skipped(score, "no take of this score was found.") for score in parts if score not in used
        ]

    def _by_melody(
        self, takes: Sequence[Path], parts: Mapping[Path, Sequence[Part]]
    ) -> dict[Path, Path | None]:
        heard = {}
        for take in takes:
            with self.haul.skipping(take):
                heard[take] = cached_notes(self._takes[take] or take, self.haul.config)
        lines = [(score, part.score) for score, own in parts.items() for part in own]
        found = pair([line for _, line in lines], list(heard.values()), self.haul.config)
        return {take: None if n is None else lines[n][0] for take, n in zip(heard, found, strict=True)}
