"""The rows of a table under named columns. A cell that cannot be read is named with its line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tempoexpress.formats.columns import Layout
from tempoexpress.formats.table import Row
from tempoexpress.formats.text import quoted
from tempoexpress.messages import TempoExpressError
from tempoexpress.model import Bools, Floats


@dataclass(frozen=True)
class Sheet:
    layout: Layout
    rows: list[Row]

    def cells(self, role: str) -> list[str]:
        """Empty where a row is short, or the column is absent."""
        if role not in self.layout:
            return [""] * len(self.rows)
        place = self.layout[role].place
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

    def values(self, role: str, read: Callable[[str], float], mend: str) -> Floats:
        values = []
        for index, cell in enumerate(self.cells(role)):
            try:
                values.append(read(cell))
            except ValueError:
                raise self._fault(index, role, mend) from None
        return np.array(values)

    def require(self, sound: Bools, role: str, mend: str) -> None:
        if not sound.all():
            raise self._fault(int(sound.argmin()), role, mend)

    def _fault(self, index: int, role: str, mend: str) -> TempoExpressError:
        cell = self.cells(role)[index]
        found = f"the {role} {quoted(cell)}" if cell else f"no {role}"
        return TempoExpressError(f"line {self.rows[index].line} has {found}. {mend}")
