import json

from takes import eighths, play, write_tune

from tempoexpress import CaseBase
from tempoexpress.casebase import store
from tempoexpress.io.takes import write_notes


def test_import_lists_what_it_skipped_and_why(cli, tune, tmp_path):
    root = tmp_path / "tunes"
    (root / "Blue" / "broken.csv").write_text("nothing,here\n")
    (root / "Blue" / ".DS_Store").write_bytes(b"\0")
    write_tune(root / "Lonely", eighths(2), {})
    write_notes(root / "stray.csv", play(eighths(3), 100))
    result = cli("cases", "import", root, "--json")
    report = json.loads(result.out)
    assert len(report["new"]) == 2
    reasons = {each["path"].removeprefix(str(root)): each["reason"] for each in report["skipped"]}
    assert sorted(reasons) == ["/Blue/broken.csv", "/Lonely/score.mid", "/stray.csv"]
    assert "no score" in reasons["/stray.csv"]
    assert result.err.count("Skipped") == 3


def test_import_pairs_loose_takes_with_loose_scores(tmp_path):
    for seed in (4, 5):
        score, take = write_tune(
            tmp_path / "in", eighths(seed), {f"take {9 - seed}": play(eighths(seed), 120)}
        )
        score.rename(score.with_stem(f"tune {seed}"))
    added = CaseBase().import_folder(take.parent)
    assert {(take.tune, take.name) for take in added.new} == {("tune 4", "take 5"), ("tune 5", "take 4")}


def test_import_of_nothing_is_an_error_and_makes_no_file(cli, tmp_path, home):
    assert cli("cases", "import", tmp_path).code == 2
    assert cli("cases", "import", tmp_path / "absent").code == 2
    assert not (home / "cases.db").exists()


def test_import_reads_the_published_corpus_formats(real_data):
    assert len(CaseBase().import_folder(real_data / "corpus-formats").new) >= 4


def test_a_folder_of_takes_alone_gets_inferred_scores_and_their_beats(tmp_path):
    for seed in (1, 2):
        write_notes(tmp_path / f"{seed}.csv", play(eighths(seed), 140, 1.8))
    (tmp_path / "2.beats").write_text("\n".join(str(1 + beat * 60 / 140) for beat in range(18)))
    (tmp_path / "empty.wav").touch()
    added = CaseBase().import_folder(tmp_path, performer="Ada")
    assert [skipped.path.name for skipped in added.skipped] == ["empty.wav"]
    assert [(case.performer, case.inferred, bool(case.pulse)) for case in store.cases(CaseBase().path)] == [
        ("Ada", True, False),
        ("Ada", True, True),
    ]
