"""What one run of the app holds: its settings, its temporary folder and the takes that are open."""

import secrets
from pathlib import Path
from threading import Lock

from tempoexpress.config import Config
from tempoexpress.web.jobs import Jobs
from tempoexpress.web.take import OpenTake
from tempoexpress.web.uploads import Tray, Upload

_MOST_OPEN = 4  # a closed tab never says so; the take that was used longest ago goes


class AppState:
    def __init__(self, folder: Path, cases: Path, config: Config) -> None:
        self.cases, self.config, self.jobs = cases, config, Jobs(folder)
        self._takes: dict[str, OpenTake] = {}
        self._lock = Lock()

    def open(self, tray: Tray, source: Upload, score: Upload | None) -> str:
        """Returns the key by which the page names the take."""
        take = OpenTake(tray, source, score, self.cases, self.config)
        with self._lock:
            self._takes[key := secrets.token_hex(16)] = take
            surplus = list(self._takes)[:-_MOST_OPEN]
        for old in surplus:
            self.discard(old)
        return key

    def find(self, key: str) -> OpenTake | None:
        with self._lock:
            if key in self._takes:
                self._takes[key] = self._takes.pop(key)
            return self._takes.get(key)

    def discard(self, key: str) -> None:
        with self._lock:
            take = self._takes.pop(key, None)
        if take:
            take.close()

    def close(self) -> None:
        self.jobs.close()
        for key in list(self._takes):
            self.discard(key)
