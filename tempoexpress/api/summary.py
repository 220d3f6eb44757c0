"""What a transformation found and did, as plain values for programs, and in words for people."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from tempoexpress.adaptation import Solution
from tempoexpress.adaptation.cbr import kept_share
from tempoexpress.adaptation.changes import Changes, Effect, edits_in_words, playing_in_words
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Request
from tempoexpress.analysis.problem import Problem
from tempoexpress.config import Config
from tempoexpress.errors import counted
from tempoexpress.model import Kind, Precedent, Style, Take, style_of

_NAMED_TUNES, _LEAST_SHARE = 3, 0.005
_SAME_SPEED, _SMALL_CHANGE = 1.005, 1.15  # ratios of speeds


@dataclass(frozen=True)
class Segment:
    """A motif of the take. Times are the source's. `basis` names what it was adapted by."""

    first_note: int
    notes: int
    start_seconds: float
    end_seconds: float
    basis: str
    precedents: tuple[Precedent, ...]
    changes: tuple[str, ...]


@dataclass(frozen=True)
class Transformation:
    """The summary of a transformation. With several `passes`, which lists their speeds, it is the first's.

    `speed` is the mean; `speed_range` gives the least and the greatest along a tempo curve. A take that is
    not `steady` has no beat, so its tempos are guesses; sound without notes has none unless one was given.
    Only cbr has a `keep`. `effect` is None for a plain stretch, and `advice` says what would make a slight
    effect greater. `semitones` is the transposition.

    `real_share` and `synthetic_share` are how much of the change came from such cases; `model_share` came
    from the performer model. `fallback_share` is the share of score notes on which cases had next to no say.
    """

    method: str
    speed: float
    source_bpm: float | None
    target_bpm: float | None
    style: Style
    keep: float | None
    notes: int
    events_found: Mapping[str, int]
    events_changed: Mapping[str, int]
    fallback_share: float
    segments: tuple[Segment, ...]
    remarks: tuple[str, ...]
    passes: tuple[float, ...] = ()
    speed_range: tuple[float, float] | None = None
    steady: bool = True
    effect: Effect | None = None
    advice: str | None = None
    real_share: float = 0.0
    synthetic_share: float = 0.0
    model_share: float = 0.0
    semitones: float = 0.0

    def lines(self) -> list[tuple[str, str]]:
        """The summary in words, as pairs of a heading and a text."""
        lines = [("Tempo", _tempo(self)), *(("Score", remark) for remark in self.remarks)]
        if self.semitones:
            way = "up" if self.semitones > 0 else "down"
            lines.append(
                ("Pitch", f"{way} by {abs(self.semitones):g} semitone{'s' * (abs(self.semitones) != 1)}")
            )
        if self.passes:
            speeds = f"from speed {self.passes[0]:.3g} to {self.passes[-1]:.3g}"
            speeds = speeds if len(set(self.passes)) > 1 else "alike"
            lines.append(("Passes", f"{len(self.passes)}, {speeds}; this summary is of the first"))
        events = [counted(n, kind) for kind, n in self.events_found.items() if kind != "transformation"]
        lines.append(("Found", ", ".join([counted(self.notes, "note"), *events])))
        if self.effect is None:
            changed = {"the speed": self.speed != 1 or self.speed_range, "the pitch": self.semitones}
            what = " and ".join(name for name, differs in changed.items() if differs)
            return [*lines, ("Changed", f"only {what}" if what else "nothing")]
        return [*lines, *_effect(self, self.effect), *_sources(self)]


def summarise(
    problem: Problem, request: Request, solution: Solution, config: Config, remarks: Sequence[str] = ()
) -> Transformation:
    """Measure what a solution does to its problem. `remarks` are those on the fit of the score."""
    take, changes = problem.take, Changes(problem.take, solution.plan)
    method = "uniform" if problem.obstacle else request.method
    in_free_time = method == "cbr" and not take.steady and (request.speed != 1 or bool(request.curve))
    effect = changes.effect() if solution.chosen or in_free_time else None
    found = Counter(event.kind for event in take.annotation.events)

    count, decided = len(take.score), [each for each in solution.chosen if each.label != AS_PLAYED]
    # The steps that follow the cases' draft are the performer model's.
    weight = (changes.share_of(solution.drafted) if solution.drafted else 1) / count
    real = weight * sum(each.real_share * len(each.notes) for each in decided)
    synthetic = weight * sum(each.synthetic_share * len(each.notes) for each in decided)
    adapted = 1.0 if in_free_time else sum(len(each.notes) for each in decided) / count
    fallbacks = sum(each.fallbacks for each in solution.chosen) / count
    return Transformation(
        method=method,
        speed=request.speed,
        source_bpm=problem.tempo_bpm,
        target_bpm=problem.tempo_bpm * request.speed,
        style=style_of(take.swing),
        keep=kept_share(take, request, config) if method == "cbr" else None,
        notes=len(take.notes),
        events_found={kind.value: found[kind] for kind in Kind if found[kind]},
        events_changed=dict(Counter(edit for _, edit in changes.edits)),
        fallback_share=1.0 if in_free_time or method != request.method else fallbacks,
        segments=tuple(_segments(changes, solution, in_free_time)),
        remarks=tuple(remarks),
        speed_range=_speed_range(request),
        steady=take.steady,
        effect=effect,
        advice=_advice(take, request, real) if effect and effect.slight else None,
        real_share=real,
        synthetic_share=synthetic,
        model_share=max(adapted - real - synthetic, 0) if method == "cbr" else 0.0,
        semitones=solution.plan.semitones,
    )


def summarise_stretch(request: Request, source_bpm: float | None, semitones: float = 0.0) -> Transformation:
    """The summary of a plain stretch of sound that has no notes. Its tempo is known only if it was given."""
    return Transformation(
        method="uniform",
        speed=request.speed,
        source_bpm=source_bpm,
        target_bpm=source_bpm and source_bpm * request.speed,
        style="straight",
        keep=None,
        notes=0,
        events_found={},
        events_changed={},
        fallback_share=1.0,
        segments=(),
        remarks=(),
        speed_range=_speed_range(request),
        steady=source_bpm is not None,
        semitones=semitones,
    )


def _speed_range(request: Request) -> tuple[float, float] | None:
    least, most = float(request.stretch.speeds.min()), float(request.stretch.speeds.max())
    return (least, most) if most > _SAME_SPEED * least else None


def _segments(changes: Changes, solution: Solution, in_free_time: bool) -> Iterator[Segment]:
    take = changes.take
    for number, notes in enumerate(take.segments):
        played, chosen = take.played_in(notes), solution.chosen[number] if solution.chosen else None
        if played:
            start, end = take.notes.onset_seconds[played[0]], take.notes.offset_seconds[played[-1]]
        else:
            start, end = take.seconds_at(take.score.onset_beats[[notes[0], notes[-1]]])
        basis = chosen.label if chosen else "Performer model" if in_free_time else "Uniform stretch"
        precedents = tuple(citation.precedent for citation in chosen.citations) if chosen else ()
        words = changes.in_words(notes) if chosen or in_free_time else ()
        yield Segment(notes.start, len(notes), float(start), float(end), basis, precedents, words)


def _advice(take: Take, request: Request, real_share: float) -> str:
    """Why the result is so near a plain stretch, and what would help."""
    if 1 / _SMALL_CHANGE < request.stretch.speeds.min() <= request.stretch.speeds.max() < _SMALL_CHANGE:
        return "Players change little for so small a change of tempo."
    if not take.steady:
        return "With a beat, its timing could change too: give --from, --beats or --score."
    if request.method == "thesis":
        return "The thesis method needs a tune that is played at both tempos. Add one with `cases add`."
    helps = ["takes near both tempos, added with `cases add`, would teach it a player's ways"]
    if real_share > 0.5:
        helps = [
            "the cases play such passages much alike at both tempos; `--keep 0.5` takes on more of their ways"
        ]
    if style_of(take.swing) == "swing" and not take.beats_known:
        helps.append("with --beats it could also lay back")
    text = "; ".join(helps)
    return f"{text[0].upper()}{text[1:]}."


def _tempo(result: Transformation) -> str:
    speed = f"speed {result.speed:.3g}"
    if result.speed_range:
        speed = "speed {:.3g} to {:.3g}, {:.3g} on average".format(*result.speed_range, result.speed)
    if not result.steady:
        return f"{speed}, with no steady beat" if result.notes else speed
    feel = ", swung" if result.style == "swing" else ", straight" if result.notes else ""
    target = f"{result.target_bpm:.0f}"
    if (
        result.speed_range
        and result.source_bpm
        and result.speed_range[1] > _SMALL_CHANGE * result.speed_range[0]
    ):
        target = "between {:.0f} and {:.0f}".format(
            *(result.source_bpm * each for each in result.speed_range)
        )
    return f"{result.source_bpm:.0f} to {target} BPM ({speed}){feel}"


def _effect(result: Transformation, effect: Effect) -> Iterator[tuple[str, str]]:
    words = playing_in_words(effect)
    if effect.slight:
        same = f"{1 - effect.changed_share:.0%} of".replace("100% of", "all")
        words.insert(0, f"next to nothing: {same} the notes are much as in a plain stretch")
    if result.events_changed:
        words.append(", ".join(edits_in_words(result.events_changed)))
    median, most = 1000 * effect.median_shift_seconds, 1000 * effect.largest_shift_seconds
    words.append(f"notes start a median of {median:.0f} ms from a plain stretch, and {most:.0f} ms at most")
    yield from (("" if number else "Changed", text) for number, text in enumerate(words))
    if result.advice:
        yield "Advice", result.advice


def _sources(result: Transformation) -> Iterator[tuple[str, str]]:
    shares = {
        "real cases": result.real_share,
        "synthetic cases": result.synthetic_share,
        "the performer model": result.model_share,
    }
    parts = [f"{share:.0%} {name}" for name, share in shares.items() if share >= _LEAST_SHARE]
    if (rest := 1 - sum(shares.values())) >= _LEAST_SHARE:
        parts.append(f"{rest:.0%} left as played")
    yield "Based on", ", ".join(parts)

    if result.real_share + result.synthetic_share < _LEAST_SHARE:
        return
    cited = [precedent for segment in result.segments for precedent in segment.precedents]
    tunes: dict[str, float] = {}
    for each in cited:
        name = each.tune + f" ({each.origin})" * (each.origin != "played")
        tunes[name] = tunes.get(name, 0) + each.weight
    if names := sorted(tunes, key=lambda name: -tunes[name])[:_NAMED_TUNES]:
        more = f" and {len(tunes) - len(names)} more" * (len(tunes) > len(names))
        takes = counted(len({(each.tune, each.take) for each in cited}), "take")
        yield "Precedents", f"{takes} of {', '.join(names)}{more}"
