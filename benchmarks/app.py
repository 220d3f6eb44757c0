"""How long the local app takes to answer a new tempo on a take of 30 seconds.

    python benchmarks/app.py DATA [--cases FILE]

Each figure runs from the request until the new sound has been fetched, over HTTP from a real server. The
server is in this process, so its CPU time is counted too; that figure holds on a busy machine.
"""

import argparse
import json
import time
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from tempoexpress.io.audio import open_audio, write_audio
from tempoexpress.web.routes import PREFIX
from tempoexpress.web.server import serving

SECONDS = 30
SPEEDS = (0.5, 0.6, 0.7, 0.85, 1.2, 1.5, 2.0)


def ask(address: str, path: str, body: bytes | None = None, kind: str = "application/json") -> bytes:
    """POST `body`, or with none GET, and return the answer."""
    with closing(HTTPConnection(urlsplit(address).netloc)) as server:
        server.request("POST" if body else "GET", path, body, {"Content-Type": kind})
        response = server.getresponse()
        answer = response.read()
    if response.status != 200:
        raise SystemExit(answer.decode())
    return answer


def takes(data: Path, folder: Path) -> Iterator[tuple[str, dict[str, Path]]]:
    """The first 30 seconds of each violin movement and of each instrument's longest chorale."""
    recordings = data / "recordings"
    sources = [(path, path.with_suffix(".mxl")) for path in sorted(recordings.glob("violin-bach/*.mp3"))]
    for instrument in ("saxophone", "bassoon"):
        path = max(recordings.glob(f"chorales/*-{instrument}.flac"), key=lambda each: each.stat().st_size)
        sources.append((path, path.with_suffix(".mid")))
    for path, score in sources:
        with open_audio(path) as sound:
            start = [sound.read(0, SECONDS * sound.rate)]
            write_audio(take := folder / "take.wav", start, rate=sound.rate, channels=sound.channels)
        yield f"{path.stem}, score", {"take": take, "score": score}
        yield f"{path.stem}, no score", {"take": take}


def answers(address: str, files: dict[str, Path]) -> Iterator[tuple[float, float]]:
    """Wall and CPU seconds for each speed, after the first answer, which comes with opening the take."""
    boundary, body = encode_multipart({field: FileStorage(path.open("rb")) for field, path in files.items()})
    key = json.loads(ask(address, f"{PREFIX}/takes", body, f"multipart/form-data; boundary={boundary}"))[
        "take"
    ]
    for number, speed in enumerate((0.75, *SPEEDS)):
        wall, cpu = time.perf_counter(), time.process_time()
        result = ask(address, f"{PREFIX}/takes/{key}/results", json.dumps({"speed": speed}).encode())
        ask(address, json.loads(result)["sounds"]["result"]["address"])
        if number:
            yield time.perf_counter() - wall, time.process_time() - cpu


def main() -> None:
    """Print a row for each take."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cases", type=Path, help="a case base beside the starter cases")
    arguments = parser.parse_args()
    print(f"{'seconds':<26}{'wall median':>12}{'most':>7}{'CPU median':>12}{'most':>7}")
    with (
        TemporaryDirectory() as scratch,
        serving(port=0, cases=arguments.cases or Path(scratch, "none.db")) as address,
    ):
        for name, files in takes(arguments.data, Path(scratch)):
            columns = zip(*answers(address, files), strict=True)
            print(f"{name:<26}" + "".join(f"{median(each):12.2f}{max(each):7.2f}" for each in columns))


if __name__ == "__main__":
    main()
