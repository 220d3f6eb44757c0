"""`tempoexpress cases`."""

import sys
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tempoexpress.cli import find
from tempoexpress.cli.terminal import (
    PATH,
    cases_option,
    config_option,
    counted,
    json_option,
    part_option,
    plain,
    print_json,
    print_table,
)
from tempoexpress.errors import TempoExpressError
from tempoexpress.resources import STARTER_CASES

if TYPE_CHECKING:
    from tempoexpress.api.cases import Added, CaseBase
    from tempoexpress.casebase.coverage import Coverage

_style_option = click.option(
    "--style",
    type=click.Choice(["auto", "swing", "straight"]),
    default="auto",
    callback=lambda context, option, style: None if style == "auto" else style,
    help="The feel of the takes.",
)
_starter_option = click.option("--starter", is_flag=True, help="The synthetic starter cases instead.")


@click.group()
def command() -> None:
    """Build and look into the case base."""


command.add_command(find.command, "find")


@command.command()
@click.argument("score", type=PATH)
@click.argument("takes", nargs=-1, required=True, type=PATH, metavar="TAKE...")
@click.option("--tune", metavar="NAME", help="The name for a new tune; the score's by default.")
@part_option
@_style_option
@click.option(
    "--origin",
    type=click.Choice(["played", "approved", "synthetic"]),
    default="played",
    help="Mark a result that you kept as approved, and made-up takes as synthetic.",
)
@cases_option
@config_option
@json_option
def add(score: Path, takes: tuple[Path, ...], cases: Path | None, as_json: bool, **options: Any) -> None:
    """Add takes of SCORE: recordings, played MIDI or CSV notes."""
    added = _base(cases).add(score, takes, **options)
    if as_json:
        print_json(_as_dict(added))
        return
    for take in added.new:
        print(plain(f"Added “{take.name}” to “{take.tune}”: {take.tempo_bpm:.0f} BPM, {take.style}."))
    for take in added.known:
        print(plain(f"Already there as “{take.name}” of “{take.tune}”."))


@command.command("import")
@click.argument("folder", type=PATH)
@_style_option
@cases_option
@config_option
@json_option
def import_folder(folder: Path, cases: Path | None, as_json: bool, **options: Any) -> None:
    """Add every take in FOLDER.

    It may hold a folder for each tune, with a score named score.* and its takes; an export; match files;
    Weimar Jazz Database CSV exports; or loose scores and recordings, which are paired by name or melody.
    """
    added = _base(cases).import_folder(folder, **options)
    for skipped in added.skipped:
        print(plain(f"Skipped {skipped.path}: {skipped.reason}"), file=sys.stderr)
    if not added.new and not added.known:
        raise TempoExpressError(f"{folder}: holds no take with a score. See `tempoexpress cases import -h`.")
    if as_json:
        print_json(_as_dict(added))
        return
    tunes = counted(len({take.tune for take in added.new}), "tune")
    known = f"{len(added.known):,} already there, {len(added.skipped):,} skipped"
    print(f"Added {counted(len(added.new), 'take')} of {tunes}; {known}.")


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
        tempos = "-".join(dict.fromkeys(f"{take.tempo_bpm:.0f}" for take in (own[0], own[-1])))
        styles, origins = (", ".join(sorted({getattr(t, key) for t in own})) for key in ("style", "origin"))
        rows.append((tune, len(own), tempos, styles, origins))
    if rows:
        print_table(("Tune", "Takes", "BPM", "Style", "Origin"), rows)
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
        rows = [(t.name, f"{t.tempo_bpm:.0f}", t.notes, t.style, t.origin) for t in takes]
        print_table(("Take", "BPM", "Notes", "Style", "Origin"), rows)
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
