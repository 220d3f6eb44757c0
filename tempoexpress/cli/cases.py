"""`tempoexpress cases` and its subcommands."""

import sys
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tempoexpress.cli import find
from tempoexpress.cli.terminal import (
    NUMBER,
    PATH,
    cases_option,
    config_option,
    json_option,
    part_option,
    plain,
    print_json,
    print_table,
)
from tempoexpress.errors import TempoExpressError, counted
from tempoexpress.resources import STARTER_CASES

if TYPE_CHECKING:
    from tempoexpress.api.cases import Added, CaseBase
    from tempoexpress.casebase.coverage import Coverage
    from tempoexpress.casebase.store import StoredTake

_style_option = click.option(
    "--style",
    type=click.Choice(["auto", "swing", "straight"]),
    default="auto",
    callback=lambda context, option, style: None if style == "auto" else style,
    help="The feel of the takes.",
)
_performer_option = click.option("--performer", metavar="NAME", help="Who plays, for `transform --like`.")
_starter_option = click.option("--starter", is_flag=True, help="The synthetic starter cases instead.")


@click.group()
def command() -> None:
    """Build and look into the case base."""


command.add_command(find.command, "find")


@command.command()
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="[SCORE] TAKE...")
@click.option("--no-score", is_flag=True, help="All the files are takes, even if the first is MIDI.")
@click.option("--tune", metavar="NAME", help="The name for a new tune; its first file's by default.")
@_performer_option
@part_option
@_style_option
@click.option("--beats", type=PATH, multiple=True, metavar="FILE", help="A take's beats; once for each take.")
@click.option("--from", "from_bpm", type=NUMBER, metavar="BPM", help="The tempo of takes without a score.")
@click.option(
    "--origin",
    type=click.Choice(["played", "approved", "synthetic"]),
    default="played",
    help="Mark a result that you kept as approved, and made-up takes as synthetic.",
)
@cases_option
@config_option
@json_option
def add(files: tuple[Path, ...], no_score: bool, cases: Path | None, as_json: bool, **options: Any) -> None:
    """Add takes: recordings, played MIDI or CSV notes.

    If the first of several files is MIDI or MusicXML, it is their score. Otherwise a score is inferred.
    """
    score, takes = (None, files) if no_score else (files[0], files[1:])
    added = _base(cases).add(score, takes, **options)
    if as_json:
        print_json(_as_dict(added))
        return
    for take in added.new:
        playing = f"{take.tempo_bpm:.0f} BPM, {take.style}{_by(take)}"
        print(plain(f"Added “{take.name}” to “{take.tune}”: {playing}."))
    for take in added.known:
        print(plain(f"Already there as “{take.name}” of “{take.tune}”{_by(take)}."))


@command.command("import")
@click.argument("folder", type=PATH, metavar="FOLDER|FILE")
@_performer_option
@_style_option
@cases_option
@config_option
@json_option
def import_folder(folder: Path, cases: Path | None, as_json: bool, **options: Any) -> None:
    """Add every take in a folder or a corpus file.

    A folder may hold a folder for each tune, with a score named score.* and its takes; an export; loose
    scores and takes, which are paired by name or melody; or takes alone. Corpus files are match files, and
    the Weimar Jazz Database (wjazzd.db) or its CSV exports.
    """
    added = _base(cases).import_folder(folder, **options)
    if not added.new and not added.known:
        if [skipped.path for skipped in added.skipped] == [folder]:
            raise TempoExpressError(f"{folder}: {added.skipped[0].reason}")
        _print_skipped(added)
        raise TempoExpressError(f"{folder}: holds no take to import. See `tempoexpress cases import -h`.")
    _print_imported(added, as_json)


@command.command()
@click.argument("corpus", type=click.Choice(["weimar"]), metavar="weimar")
@click.option("--url", metavar="URL", help="A mirror to fetch it from.")
@cases_option
@config_option
@json_option
def download(corpus: str, cases: Path | None, as_json: bool, **options: Any) -> None:
    """Fetch the Weimar Jazz Database (43 MB) and import it.

    This is the only command that uses the network.
    """
    from tempoexpress.io.corpus.weimar import LICENCE

    print(LICENCE, file=sys.stderr if as_json else sys.stdout, flush=True)
    _print_imported(_base(cases).download(corpus, **options), as_json)


@command.command()
@cases_option
@json_option
def performers(cases: Path | None, as_json: bool) -> None:
    """List the performers, for `transform --like`."""
    found = _base(cases).performers()
    if as_json:
        print_json([asdict(each) for each in found])
    elif found:
        rows = [(p.name, p.takes, f"{p.notes:,}", _tempos(p.slowest_bpm, p.fastest_bpm)) for p in found]
        print_table(("Performer", "Takes", "Notes", "BPM"), rows)
    else:
        print("No take has a performer. `cases add --performer NAME` names one, also for a known take.")


@command.command("list")
@cases_option
@_starter_option
@json_option
def list_tunes(cases: Path | None, starter: bool, as_json: bool) -> None:
    """List the tunes, with the tempos that they cover."""
    base = _base(cases, starter)
    takes = base.takes()
    if as_json:
        print_json([asdict(take) for take in takes])
        return
    rows = []
    for tune, group in groupby(takes, lambda take: take.tune):
        own = list(group)
        kinds = ({getattr(take, key) for take in own} - {""} for key in ("style", "origin", "performer"))
        rows.append((tune, len(own), _tempos(own[0].tempo_bpm, own[-1].tempo_bpm), *map(_listed, kinds)))
    if rows:
        print_table(("Tune", "Takes", "BPM", "Style", "Origin", "Performer"), rows)
    _print_coverage(base.coverage())


@command.command()
@click.argument("tune", required=False)
@cases_option
@_starter_option
@json_option
def show(tune: str | None, cases: Path | None, starter: bool, as_json: bool) -> None:
    """Show the takes of TUNE, or what the case base covers; and what to record next."""
    base = _base(cases, starter)
    takes, covered = base.takes(tune), base.coverage(tune)
    if as_json:
        print_json({"takes": [asdict(take) for take in takes], "coverage": asdict(covered)})
        return
    print(plain(f"“{takes[0].tune}” in {base.path}" if tune else base.path))
    if tune:
        rows = [(t.name, f"{t.tempo_bpm:.0f}", t.notes, t.style, t.origin, t.performer) for t in takes]
        print_table(("Take", "BPM", "Notes", "Style", "Origin", "Performer"), rows)
    _print_coverage(covered)


@command.command()
@click.argument("tune")
@click.argument("takes", nargs=-1, metavar="[TAKE]...")
@cases_option
@json_option
def remove(tune: str, takes: tuple[str, ...], cases: Path | None, as_json: bool) -> None:
    """Remove some takes of TUNE, or the whole tune."""
    removed = _base(cases).remove(tune, takes)
    if as_json:
        print_json([asdict(take) for take in removed])
    else:
        print(plain(f"Removed {counted(len(removed), 'take')} of “{removed[0].tune}”."))


@command.command()
@click.argument("folder", type=PATH)
@cases_option
@_starter_option
def export(folder: Path, cases: Path | None, starter: bool) -> None:
    """Write every case to a new FOLDER, as plain files that import back without loss."""
    print(plain(f"Exported {counted(_base(cases, starter).export(folder), 'take')} to {folder}."))


def _base(cases: Path | None, starter: bool = False) -> "CaseBase":
    from tempoexpress.api.cases import CaseBase

    return CaseBase(STARTER_CASES if starter else cases)


def _as_dict(added: "Added") -> dict[str, object]:
    return asdict(added) | {"skipped": [{"path": str(s.path), "reason": s.reason} for s in added.skipped]}


def _by(take: "StoredTake") -> str:
    return f", by {take.performer}" if take.performer else ""


def _tempos(slowest_bpm: float, fastest_bpm: float) -> str:
    return "-".join(dict.fromkeys(f"{bpm:.0f}" for bpm in (slowest_bpm, fastest_bpm)))


def _listed(names: set[str]) -> str:
    return ", ".join(sorted(names)) if len(names) <= 3 else f"{len(names)} different"


def _print_skipped(added: "Added") -> None:
    for skipped in added.skipped:
        print(plain(f"Skipped {skipped.path}: {skipped.reason}"), file=sys.stderr)


def _print_imported(added: "Added", as_json: bool) -> None:
    _print_skipped(added)
    if as_json:
        print_json(_as_dict(added))
        return
    tunes = counted(len({take.tune for take in added.new}), "tune")
    players = len({take.performer for take in added.new} - {""})
    by = f" by {counted(players, 'performer')}" if players else ""
    rest = f"{len(added.known):,} already there, {len(added.skipped):,} skipped"
    print(f"Added {counted(len(added.new), 'take')} of {tunes}{by}; {rest}.")


def _print_coverage(covered: "Coverage") -> None:
    if covered.takes:
        paired = f"{covered.paired_tunes:,} at clearly different tempos. Notes by tempo:"
        print(f"\n{counted(covered.takes, 'take')} of {counted(covered.tunes, 'tune')}, {paired}")
        styles = [list(bands) for _, bands in groupby(covered.bands, lambda band: band.style)]
        header = [f"{band.from_bpm}-{band.to_bpm}" for band in styles[0]]
        header[0], header[-1] = f"<{styles[0][0].to_bpm}", f"{styles[0][-1].from_bpm}+"
        print_table(
            ("BPM", *header), [(own[0].style, *(band.notes or "-" for band in own)) for own in styles]
        )
    else:
        print("No cases yet, so the synthetic starter cases serve (`cases list --starter`).")
    for advice in covered.advice:
        print(plain(f"Next: {advice}"))
