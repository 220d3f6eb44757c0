"""Measure the sound that `transform` makes of real recordings, with Praat as an independent pitch tracker.

    python benchmarks/rendering.py DATA [--engine rubberband] [--seconds S] [--every N]

It takes the first S seconds of every Nth file in DATA/recordings, with no score. Each figure compares the
output with its source, and is the mean over recordings unless it says otherwise.

    pitch lost   fall in the share of frames inside notes at which Praat hears the note's pitch
    edge         the largest second difference of the samples, over the source's: a click raises it
    level        change in the power of the sound inside notes
    dips         change in the depth of the worst 0.5% of quick dips of level inside notes
    vibrato      its rate over the source's, median over notes that have one (plain stretching: the speed)
    CPU          of rendering alone, for 300 s of source
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import parselmouth
import soundfile

from tempoexpress.api.describe import describe
from tempoexpress.api.transform import transform
from tempoexpress.errors import Listener, listening
from tempoexpress.io.audio import AUDIO_SUFFIXES, open_audio, write_audio
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Floats, Performance
from tempoexpress.transcription import NoNotesError

SPEEDS = (0.3, 0.6, 1.5, 3.0)
HOP_SECONDS = 0.01


class Measures(NamedTuple):
    """The figures of one sound, with its notes and Praat's pitch at `times`."""

    agreement: float
    edge: float
    level_db: float
    dips_db: float
    notes: Performance
    times: Floats
    pitch: Floats


def measure(sound: Path, notes_file: Path) -> Measures:
    """Measure a sound against the notes that it should play."""
    (samples, rate), notes = soundfile.read(sound, always_2d=True), read_notes(notes_file)
    mono = samples.mean(axis=1) - samples.mean()
    track = parselmouth.Sound(mono, rate).to_pitch_ac(HOP_SECONDS, pitch_floor=50, pitch_ceiling=2200)
    times, hertz = track.xs(), track.selected_array["frequency"]
    pitch = 69 + 12 * np.log2(np.where(hertz > 0, hertz, np.nan) / 440)
    note = np.searchsorted(notes.onset_seconds, times) - 1
    depth = np.minimum(times - notes.onset_seconds[note], notes.offset_seconds[note] - times)
    window = np.hanning(round(3 * HOP_SECONDS * rate))
    starts = np.clip(np.rint(times * rate).astype(int) - len(window) // 2, 0, len(mono) - len(window))
    power = np.lib.stride_tricks.sliding_window_view(mono**2, len(window))[starts] @ window
    level_db = 10 * np.log10(power + 1e-12)
    dips_db = (np.convolve(level_db, np.ones(5) / 5, "same") - level_db)[depth > 0.04]
    return Measures(
        float(np.mean((np.abs(pitch - notes.pitch[note]) < 0.7)[depth > 0.01])),
        float(np.abs(np.diff(samples, 2, axis=0)).max()),
        float(10 * np.log10(power[depth > 0].mean())),
        float(np.percentile(dips_db, 99.5)) if len(dips_db) else np.nan,
        notes,
        times,
        pitch,
    )


def wavering(measures: Measures, start: float, stop: float) -> tuple[float, float]:
    """The rate, and the depth in semitones, of the strongest wavering of pitch between two times."""
    pitch = measures.pitch[(measures.times > start) & (measures.times < stop)]
    if len(pitch) * HOP_SECONDS < 0.4 or not np.ptp(pitch) < 3:
        return np.nan, np.nan
    window = np.hanning(len(pitch) - 1)
    size = np.abs(np.fft.rfft(np.diff(pitch) * window, 4096))
    hertz = np.fft.rfftfreq(4096, HOP_SECONDS)
    best = int(np.argmax(size * ((hertz > 1) & (hertz < 25))))
    return hertz[best], size[best] / window.sum() / (np.pi * hertz[best] * HOP_SECONDS)


def vibrato_ratios(before: Measures, after: Measures, speed: float) -> list[float]:
    """For each note that had vibrato, its rate after over its rate before."""
    ratios = []
    for onset, offset in zip(
        before.notes.onset_seconds + 0.1, before.notes.offset_seconds - 0.1, strict=True
    ):
        hertz, semitones = wavering(before, onset, offset)
        if 4 < hertz < 8 and semitones > 0.1:
            ratios.append(wavering(after, onset / speed, offset / speed)[0] / hertz)
    return [ratio for ratio in ratios if np.isfinite(ratio)]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--engine", choices=["native", "rubberband"], default="native")
    parser.add_argument("--seconds", type=int, default=15)
    parser.add_argument("--every", type=int, default=1)
    options = parser.parse_args()
    paths = sorted(p for p in options.data.glob("recordings/*/*") if p.suffix in AUDIO_SUFFIXES)
    rows: dict[float, list[list[float]]] = {speed: [] for speed in SPEEDS}
    vibratos: dict[float, list[float]] = {speed: [] for speed in SPEEDS}
    began: dict[str, float] = {}
    timing = Listener(lambda message: None, lambda task, share: began.setdefault(task, time.process_time()))
    with tempfile.TemporaryDirectory() as folder, listening(timing):
        source, output, notes = (Path(folder, name) for name in ("in.wav", "out.wav", "notes.csv"))
        for path in paths[:: options.every]:
            with open_audio(path) as sound:
                samples = sound.read(0, min(options.seconds * sound.rate, sound.frames))
                write_audio(source, [samples], rate=sound.rate, channels=sound.channels, subtype="FLOAT")
            try:
                describe(source, notes)
            except NoNotesError:  # the take begins later
                continue
            before = measure(source, notes)
            for speed in SPEEDS:
                began.clear()
                transform(source, output, speed=speed, engine=options.engine, notes_out=notes)
                cpu = (time.process_time() - began["Finding attacks"]) * 300 * sound.rate / len(samples)
                after = measure(output, notes)
                lost, edge = before.agreement - after.agreement, after.edge / before.edge
                rows[speed].append(
                    [lost, edge, after.level_db - before.level_db, after.dips_db - before.dips_db, cpu]
                )
                vibratos[speed] += vibrato_ratios(before, after, speed)

    print(f"{len(rows[SPEEDS[0]])} recordings, {options.engine} engine\n")
    print(
        "| Speed | Pitch lost, mean / worst | Edge, worst | Level, dB | Dips, dB | Vibrato (notes) | CPU, s |"
    )
    print("|---" * 7 + "|")
    for speed in SPEEDS:
        lost, edge, level, dips, cpu = np.transpose(rows[speed])
        vibrato = f"{np.median(vibratos[speed]):.2f} ({len(vibratos[speed])})" if vibratos[speed] else ""
        print(
            f"| {speed:g} | {lost.mean():+.3f} / {lost.max():+.3f} | {edge.max():.2f} | {level.mean():+.1f} "
            f"| {np.nanmean(dips):+.1f} | {vibrato} | {np.median(cpu):.1f} |"
        )


if __name__ == "__main__":
    main()
