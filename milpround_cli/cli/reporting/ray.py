"""Why a model is unbounded, in words."""

from milpround_cli.cli.reporting.cells import exact, sentence, some
from milpround_cli.explain.names import labels
from milpround_cli.formats.reports import Report

_SHOWN = 8
# A ray in whole numbers beyond this is easier to read with its largest step as 1.
_LARGEST_STEP = 10_000


def ray_story(report: Report) -> list[str]:
    if not (ray := report.get("ray")):
        return []
    largest = max(map(abs, ray.values()))
    unit = largest if largest > _LARGEST_STEP else 1
    moves = []
    for verb, sign in (("raise", 1), ("lower", -1)):
        by_step: dict[float, list[str]] = {}
        for name, step in ray.items():
            by_step.setdefault(sign * step / unit, []).append(name)
        parts = [f"{label} by {step:.6g}" for step, names in by_step.items() if step > 0 for label in labels(names)]
        moves += [f"{verb} {_listed(parts, 'and')}"] if parts else []
    gain = exact(report["ray_gain"] / unit)
    story = f"{', and '.join(moves)}, as often as you like: nothing is in the way, and each such step gains {gain}"
    return [sentence(story), sentence(_stops(report["ray_stops"]))]


def ray_headline(report: Report) -> str | None:
    ray = report.get("ray")
    return ray and f"nothing limits {_listed(labels(list(ray)), 'and')}"


def _stops(stops: list[Report]) -> str:
    enough = [stop for stop in stops if stop["is_enough"]]
    if not enough:
        return f"{_bounds(stops)} would stop that. Other ways to gain without limit may remain"
    return f"{_bounds(enough)} would stop that, and HiGHS then finds no other way to gain without limit"


def _bounds(stops: list[Report]) -> str:
    sides = {side: [stop["column"] for stop in stops if stop["side"] == side] for side in ("upper", "lower")}
    return ", or ".join(
        f"{'an' if side == 'upper' else 'a'} {side} bound on {_listed(names, 'or')}"
        for side, names in sides.items()
        if names
    )


def _listed(items: list[str], word: str) -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if 1 < len(items) <= _SHOWN else some(items, _SHOWN)
