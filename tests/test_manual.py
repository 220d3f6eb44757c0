"""The examples in the README and the guide run as written, and the manual has no broken link."""

import re
import shlex
from pathlib import Path

import click
import numpy as np
import pytest
import soundfile
from takes import eighths, play

from tempoexpress import cli as command_line
from tempoexpress.io.midi.write import write_score
from tempoexpress.io.takes import write_notes
from tempoexpress.rendering.synthesis import synthesize

ROOT = Path(__file__).parents[1]
RATE = 16000
# One would never return and the other needs the network, so their arguments are only parsed.
ONLY_PARSED = (["serve"], ["cases", "download"])


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL
    )


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in re.split(r"\n|&&", block))
    return [words[1:] for words in map(shlex.split, lines) if words[:1] == ["tempoexpress"]]


@pytest.fixture
def newcomers_files(tmp_path, monkeypatch):
    """Synthetic stand-ins for the files that the manual names."""
    monkeypatch.chdir(tmp_path)
    tune, riff = eighths(1, 25), eighths(2, 25)
    takes = {"take": (tune, 140), "tune-slow": (tune, 120), "tune-fast": (tune, 200)}
    for name, (score, bpm) in (takes | {"riff-slow": (riff, 120), "riff-fast": (riff, 200)}).items():
        soundfile.write(f"{name}.wav", synthesize(play(score, bpm, 1.5), RATE).samples, RATE)
    beats = 1 + np.arange(14) * 60 / 140
    np.savetxt("take.beats", beats)
    time = np.arange(soundfile.info("take.wav").frames) / RATE
    soundfile.write("band.wav", 0.3 * np.sin(9000 * time) * np.exp(-60 * ((time - 1) % (60 / 140))), RATE)
    write_score(tmp_path / "tune.mid", tune)
    write_notes(tmp_path / "song.mid", play(riff, 120))
    write_notes(tmp_path / "played.mid", play(tune, 140, 1.5))
    write_video("lesson.mp4", soundfile.read("take.wav", dtype="float32")[0])


def write_video(path, samples):
    import av

    with av.open(path, "w") as video:
        picture = video.add_stream("mpeg4", 5, width=32, height=32)
        sound = video.add_stream("aac", RATE, layout="mono")
        for _ in range(5 * len(samples) // RATE):
            video.mux(picture.encode(av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8))))
        frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
        frame.sample_rate = RATE
        video.mux([*picture.encode(None), *sound.encode(frame), *sound.encode(None)])


def parse(arguments):
    command = command_line._tempoexpress
    while isinstance(command, click.Group):
        command, arguments = command.get_command(None, arguments[0]), arguments[1:]
    command.make_context(command.name, arguments)


@pytest.mark.slow
@pytest.mark.usefixtures("newcomers_files")
@pytest.mark.parametrize("page", ["README.md", "docs/guide.md"])
def test_the_commands_run_in_order(page, cli):
    assert commands(page)
    for arguments in commands(page):
        if any(arguments[: len(start)] == start for start in ONLY_PARSED):
            parse(arguments)
            continue
        result = cli(*arguments)
        assert result.code == 0, f"{shlex.join(arguments)}: {result.err}"
        if "-o" in arguments:
            assert Path(arguments[arguments.index("-o") + 1]).exists()
    for program in blocks(page, "python"):
        exec(program, {})


def headings(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_lead_to_files_and_headings():
    broken = []
    for page in (ROOT / "README.md", ROOT / "casebase" / "README.md", *ROOT.glob("docs/*.md")):
        for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', page.read_text("utf-8")):
            name, _, heading = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (heading and heading not in headings(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
