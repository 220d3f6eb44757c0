"""Plans and measures shared by the rendering tests."""

import numpy as np

from tempoexpress.model.performance import Performance
from tempoexpress.model.plan import Plan, Role


def plan_of(source, speed, rows):
    """Rows of (onset, offset, origin, {pitch, velocity, role, merged}); the rest is the origin's."""
    rows = [(*row, {})[:4] for row in rows]
    origin = np.array([row[2] for row in rows], int)

    def column(name, usual):
        return np.array([row[3].get(name, value) for row, value in zip(rows, usual, strict=True)])

    result = Performance.of(
        [row[0] for row in rows],
        [row[1] for row in rows],
        column("pitch", source.pitch[origin]),
        column("velocity", source.velocity[origin]),
    )
    role, merged = (column(name, 0 * origin).astype(int) for name in ("role", "merged"))
    return Plan(source, result, speed, origin, role, merged)


def restless_plan(source, speed, seed, edits=0.3):
    """Every note moved, lengthened and made louder or softer at random; a share `edits` of them edited."""
    chance = np.random.default_rng(seed)
    even = source.stretched(speed)
    room = np.minimum(even.duration_seconds, np.r_[even.onset_seconds[:1], even.duration_seconds[:-1]])
    onsets = even.onset_seconds + chance.uniform(-0.2, 0.2, len(even)) * np.minimum(room, 0.3)
    nexts = np.r_[onsets[1:], even.offset_seconds[-1:]]
    rows = []
    for i, (onset, following) in enumerate(zip(onsets, nexts, strict=True)):
        slurred = i + 1 < len(even) and even.onset_seconds[i + 1] - even.offset_seconds[i] < 0.01
        offset = following if slurred else min(onset + even.duration_seconds[i], following)
        louder = {"velocity": source.velocity[i] * chance.uniform(0.9, 1.1)}
        edit = chance.choice(["drop", "merge", "split", "grace", "detach", "slur"])
        edit = edit if chance.random() < edits else None
        middle = onset + min(0.08, (offset - onset) / 2)
        if edit == "merge" and rows and rows[-1][2] == i - 1 and "role" not in rows[-1][3]:
            rows[-1] = (rows[-1][0], offset, i - 1, rows[-1][3] | {"merged": 1})
        elif edit == "split":
            middle = (onset + offset) / 2
            rows += [(onset, middle, i, louder), (middle, offset, i, {"role": Role.SPLIT})]
        elif edit == "grace":
            grace = {"role": Role.ADDED, "pitch": source.pitch[i] + chance.choice([-2, -1, 1, 2])}
            rows += [(onset, middle, i, grace), (middle, offset, i, louder)]
        elif edit != "drop":
            ends = {"detach": onset + 0.7 * (offset - onset), "slur": min(following, offset + 0.2)}
            rows.append((onset, ends.get(edit, offset), i, louder))
    return plan_of(source, speed, rows)
