"""Compare the sound of TempoExpress with that of plain stretchers, on real recordings.

    python benchmarks/stretchers.py DATA [--seconds S] [--every N] [--picture FILE]

Solos are the first S seconds of every Nth recording in DATA/recordings, through the whole `transform`.
Accompanied music is the four chorales' stems summed, the guitar accompaniment, the guitar pair, and the pair
with synthetic drums; it goes through the phase vocoder. Each figure is a mean over the recordings.

    sharpness   peak spectral flux at the source's strongest attacks, output over source (median)
    doubled     share of the isolated attacks among them whose flux is, 15 ms or more from its peak, over half
                as high: they are played twice, or smeared
    spectrum    distance between the magnitude spectra of the source and of the output at matching times,
                relative to the source, with windows of 23, 46 and 93 ms; lower is truer

Spectrum counts an attack that is kept unstretched as an error. It is left out for solos, whose notes
TempoExpress moves on purpose.
"""

import argparse
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import peers
import soundfile
import soxr
from numpy.lib.stride_tricks import sliding_window_view

import tempoexpress
from tempoexpress.api.inputs import settings
from tempoexpress.errors import Listener, listening
from tempoexpress.model import Floats, Ints, TimeMap
from tempoexpress.model.sound import ArraySound
from tempoexpress.rendering import stretch

RATE = 44100
OURS = "TempoExpress"
FLUX_WINDOW, FLUX_HOP = 512, 64
ATTACKS_A_SECOND = 1.5
APART_SECONDS = 0.015
REACH_SECONDS = 0.06  # of source, on each side of an attack
PICTURE_SOURCE, PICTURE_ATTACK_SECONDS = "in-time/guitar-bossa-129.flac", 4.45
PICTURE_CREDIT = "One pluck of a guitar, from GuitarSet (Xi et al.), CC BY 4.0"

Stretcher = Callable[[Path, float, Path], object]


def load(path: Path, seconds: float) -> Floats:
    """The start of a recording, in mono at `RATE`, with its peak at half scale."""
    samples, rate = soundfile.read(path, round(seconds * soundfile.info(path).samplerate), always_2d=True)
    samples = soxr.resample(samples.mean(axis=1) - samples.mean(), rate, RATE)
    return 0.5 * samples / np.abs(samples).max()


def drums(frames: int, bpm: float) -> Floats:
    """A synthetic kit: hi-hat eighths, with kick and snare on alternate beats."""
    time, chance = np.arange(RATE // 5) / RATE, np.random.default_rng(0)
    kick = np.sin(2 * np.pi * (50 * time + 2 * (1 - np.exp(-time / 0.02)))) * np.exp(-time / 0.05)
    samples = np.zeros(frames + len(time))
    for eighth, start in enumerate(np.arange(0, frames, 30 / bpm * RATE).astype(int)):
        noise = chance.standard_normal(len(time))
        hat, snare = np.gradient(noise) * np.exp(-time / 0.015), noise * np.exp(-time / 0.04)
        samples[start:][: len(time)] += 0.08 * hat + [0.3 * kick, 0, 0.1 * snare, 0][eighth % 4]
    return samples[:frames]


def accompanied(recordings: Path, seconds: float) -> Iterator[Floats]:
    """Mixtures of the recordings that were played together."""
    for first in sorted(recordings.glob("chorales/*-violin.flac")):
        yield np.mean([load(stem, seconds) for stem in first.parent.glob(f"{first.name[:3]}*.flac")], axis=0)
    for path in sorted(recordings.glob("in-time/backing/*.flac")):
        backing, solo = load(path, seconds), load(path.parent.parent / path.name, seconds)
        pair = (backing + solo) / 2
        yield from (backing, pair, pair + drums(len(pair), float(path.stem.rpartition("-")[2])))


def spectra(samples: Floats, centres: Floats, size: int) -> Floats:
    """Magnitudes around each of `centres`, shaped (centres, bins)."""
    frames = sliding_window_view(np.pad(samples, size).astype(np.float32), size)
    starts = np.clip(np.rint(centres).astype(int) + size // 2, 0, len(frames) - 1)
    return np.abs(np.fft.rfft(frames[starts] * np.hanning(size).astype(np.float32)))


def flux(samples: Floats) -> Floats:
    """The sum of the rises in magnitude over 6 ms, every `FLUX_HOP` samples."""
    magnitudes = spectra(samples, np.arange(0, len(samples), FLUX_HOP), FLUX_WINDOW)
    return np.pad(np.maximum(magnitudes[4:] - magnitudes[:-4], 0).sum(axis=1), 2)


def around(values: Floats, centres: Ints, reach: int) -> Floats:
    """`values` within `reach` of each of `centres`, shaped (centres, 2 * reach + 1)."""
    return sliding_window_view(np.pad(values, (reach, RATE)), 2 * reach + 1)[centres]


def second_peak(near: Floats) -> Floats:
    """For each row of flux, the highest peak apart from the greatest, as a share of that."""
    apart = np.abs(np.arange(near.shape[1]) - near.argmax(axis=1)[:, None]) > APART_SECONDS * RATE / FLUX_HOP
    return (near * apart).max(axis=1) / near.max(axis=1)


def measure(source: Floats, output: Floats, speed: float) -> tuple[float, float, float]:
    """Sharpness, the share doubled (NaN if no attack is isolated), and spectrum in dB."""
    before, after, reach = flux(source), flux(output), round(REACH_SECONDS * RATE / FLUX_HOP)
    peaks = np.flatnonzero(around(before, np.arange(len(before)), 2 * reach).max(axis=1) == before)
    attacks = peaks[np.argsort(-before[peaks])[: round(ATTACKS_A_SECOND * len(source) / RATE)]]
    near = around(after, (attacks / speed).astype(int), round(reach / speed))
    doubled = second_peak(near)[second_peak(around(before, attacks, reach)) < 1 / 3] > 1 / 2
    delay = (np.median(near.argmax(axis=1)) - near.shape[1] // 2) * FLUX_HOP  # some programs have one
    centres = np.arange(RATE // 4, len(source) - RATE // 4, 1024)
    distances = []
    for size in (1024, 2048, 4096):
        wanted = spectra(source, centres, size)
        found = (spectra(output, centres / speed + shift, size) for shift in (0, delay))
        distances.append(min(np.linalg.norm(each - wanted) for each in found) / np.linalg.norm(wanted))
    return (
        float(np.median(near.max(axis=1) / before[attacks])),
        float(doubled.mean()) if len(doubled) else np.nan,
        float(20 * np.log10(np.mean(distances))),
    )


def transform(source: Path, speed: float, output: Path) -> None:
    """The whole transformation."""
    tempoexpress.transform(source, output, speed=speed)


def vocode(source: Path, speed: float, output: Path) -> None:
    """The stretch that backing tracks get."""
    sound = ArraySound(*soundfile.read(source, dtype="float32", always_2d=True))
    blocks = stretch(sound, TimeMap.constant(speed), settings(None).rendering)
    soundfile.write(output, np.concatenate(list(blocks)), sound.rate)


def outputs(samples: Floats, speed: float, ours: Stretcher) -> Iterator[tuple[str, Floats]]:
    """Each program's name, and what it makes of `samples`."""
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.wav"), Path(folder, "out.wav")
        soundfile.write(source, samples, RATE)
        ours(source, speed, output)
        yield OURS, soundfile.read(output)[0]
        for name, command in peers.commands(source, speed, output).items():
            subprocess.run(command, check=True, capture_output=True)
            yield name, soundfile.read(output)[0]


def compare(sounds: list[Floats], speed: float, ours: Stretcher) -> dict[str, Floats]:
    """The mean of `measure` for each program."""
    rows = defaultdict(list)
    for samples in sounds:
        for name, output in outputs(samples, speed, ours):
            rows[name].append(measure(samples, output, speed))
    return {name: np.nanmean(values, axis=0) for name, values in rows.items()}


def draw(recordings: Path, picture: Path) -> None:
    """Spectrograms of one attack, as played and at half speed by each program."""
    from matplotlib.figure import Figure
    from PIL import Image

    source = load(recordings / PICTURE_SOURCE, 15)
    panels = [("As played", source, 1.0)]
    panels += [(name, output, 0.5) for name, output in outputs(source, 0.5, transform) if name != "Bungee"]
    figure = Figure(figsize=(12, 5.6), layout="constrained")
    grid = figure.subplots(2, 3, sharex=True, sharey=True)
    for axes, (name, samples, speed) in zip(grid.flat, panels, strict=False):
        times = np.arange(-0.15, 0.15, 0.0005)
        level_db = 20 * np.log10(
            spectra(samples, (PICTURE_ATTACK_SECONDS / speed + times) * RATE, 384) + 1e-9
        )
        extent = (*(1000 * times[[0, -1]]), 0, RATE / 2000)
        axes.imshow(level_db.T, origin="lower", aspect="auto", extent=extent, cmap="magma", clim=(-55, 20))
        axes.set(title=name if speed == 1 else f"{name}, half speed", ylim=(0, 9))
    for axes in grid[-1]:
        axes.set_xlabel("Milliseconds")
    for axes in grid[:, 0]:
        axes.set_ylabel("kHz")
    figure.supxlabel(PICTURE_CREDIT, fontsize=9)
    figure.savefig(picture, dpi=90)
    Image.open(picture).convert("RGB").quantize().save(picture, optimize=True)


def main() -> None:
    """Print the two tables, or draw the picture."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--picture", type=Path, help="only draw the spectrograms, into this file")
    options = parser.parse_args()
    recordings = options.data / "recordings"
    if options.picture:
        draw(recordings, options.picture)
        return

    paths = sorted(path for path in recordings.glob("*/*") if path.suffix in (".flac", ".wav", ".mp3"))
    solos = [load(path, options.seconds) for path in paths[:: options.every]]
    print(f"{len(solos)} solos at half speed\n\n| Program | Sharpness | Doubled |\n|---|---|---|")
    for name, (sharpness, doubled, _) in compare(solos, 0.5, transform).items():
        print(f"| {name} | {sharpness:.2f} | {doubled:.0%} |", flush=True)

    mixtures = list(accompanied(recordings, options.seconds))
    print(f"\n{len(mixtures)} pieces of accompanied music\n")
    print("| Speed | Program | Sharpness | Doubled | Spectrum, dB |\n" + "|---" * 5 + "|")
    for speed in (0.5, 0.8, 1.5):
        for name, (sharpness, doubled, spectrum) in compare(mixtures, speed, vocode).items():
            print(f"| {speed} | {name} | {sharpness:.2f} | {doubled:.0%} | {spectrum:.1f} |", flush=True)


if __name__ == "__main__":
    with listening(Listener(lambda message: None)):
        main()
