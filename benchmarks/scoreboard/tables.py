"""The scoreboard's figures and tables."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from tabulate import tabulate

from benchmarks.scoreboard.race import OUR_FLAGS, PEERS, Result


def gap(value: float | None, best: float | None, maximize: bool) -> float:
    """|v − b| / max(|v|, |b|); 1 with no point or opposite signs, and 0 for a value that beats the best."""
    if value is None or best is None:
        return 1.0
    if (best - value if maximize else value - best) <= 1e-6:
        return 0.0
    return 1.0 if value * best < 0 else abs(value - best) / max(abs(value), abs(best))


def shifted_gap(gaps: Iterable[float]) -> float:
    """The geometric mean of (gap + 1%), less 1%. A plain mean is mostly the few models without a point."""
    return max(0.0, statistics.geometric_mean(gap + 0.01 for gap in gaps) - 0.01)


@dataclass(frozen=True)
class Board:
    results: dict[str, dict[str, Result]]  # by entrant, then by model
    known: dict[str, float | None]  # each model's best known value
    seconds: float

    def best(self, model: str) -> float | None:
        """The best known value, or else the best of the race."""
        if self.known[model] is not None:
            return self.known[model]
        found = [results[model] for results in self.results.values() if results[model].objective is not None]
        return (
            min(found, key=lambda one: -one.objective if one.maximize else one.objective).objective if found else None
        )

    def gaps(self, entrant: str) -> list[float]:
        results = ((self.results[entrant][model], self.best(model)) for model in self.known)
        return [gap(result.objective, best, result.maximize) for result, best in results]

    def first_seconds(self, entrant: str, model: str) -> float:
        """`--first` pays for its whole process; all others only until they announce a point."""
        result = self.results[entrant][model]
        if result.objective is None:
            return self.seconds
        return result.history[0][0] if result.history and entrant != "first" else result.seconds

    def primal_integral(self, entrant: str, model: str) -> float:
        """The gap's mean over the time limit."""
        result = self.results[entrant][model]
        area, since, current = 0.0, 0.0, 1.0
        for moment, value in result.history if result.objective is not None else []:
            moment = min(moment, self.seconds)
            area += current * (moment - since)
            since, current = moment, gap(value, self.best(model), result.maximize)
        return (area + current * (self.seconds - since)) / self.seconds

    def summary(self) -> str:
        rows = []
        for entrant, results in self.results.items():
            gaps = self.gaps(entrant)
            rows.append(
                [
                    entrant,
                    sum(results[model].objective is not None for model in self.known),
                    f"{shifted_gap(gaps):.2%}",
                    f"{statistics.mean(gaps):.1%}",
                    f"{statistics.geometric_mean(self.first_seconds(entrant, model) for model in self.known):.2f} s",
                    f"{statistics.mean(self.primal_integral(entrant, model) for model in self.known):.1%}",
                    sum(results[model].rejected for model in self.known),
                    f"{max(results[model].seconds for model in self.known):.1f} s",
                ]
            )
        if peers := [peer for peer in PEERS if peer in self.results]:
            gaps = [min(row) for row in zip(*map(self.gaps, peers), strict=True)]
            points = sum(any(self.results[peer][model].objective is not None for peer in peers) for model in self.known)
            rows.append(["best peer", points, f"{shifted_gap(gaps):.2%}", f"{statistics.mean(gaps):.1%}"])
        headers = ["Points", "Shifted gap", "Mean gap", "First point", "Primal integral", "Rejected", "Longest run"]
        return tabulate(rows, [f"{len(self.known)} models", *headers], tablefmt="github")

    def stages(self, entrant: str) -> str:
        """On how many models each stage found the first point, improved one and found the last."""
        reports = [self.results[entrant][model].report for model in self.known]
        first = Counter(report["first_feasible"]["found_by"] for report in reports if report.get("first_feasible"))
        last = Counter(report["found_by"] for report in reports if report.get("found_by"))
        stages = [stage for report in reports for stage in report.get("stages", [])]
        improved = Counter(stage["name"] for stage in stages if stage["improvements"])
        rows = [[name, first[name], count, last[name]] for name, count in improved.items()]
        table = tabulate(rows, [entrant, "First point", "A better point", "Last point"], tablefmt="github")
        granular = sum(bool(report.get("guaranteed")) for report in reports)
        return f"{table}\nShown granular: {granular}."

    def heuristics(self, entrant: str) -> str:
        """Each heuristic's share of the time, and on how many models it gave a better point, and the last."""
        seconds, improved, last = Counter[str](), Counter[str](), Counter[str]()
        for report in (self.results[entrant][model].report for model in self.known):
            for stage in report.get("stages", []):
                for one in stage["heuristics"] or [stage]:
                    seconds[one["name"]] += one["seconds"]
                    if one["improvements"]:
                        improved[one["name"]] += 1
                        is_last = math.isclose(one["objective"], report["objective"], rel_tol=1e-9)
                        last[one["name"]] += is_last and stage["name"] == report["found_by"]
        rows = [
            [name, f"{own / seconds.total():.1%}", improved[name], last[name]] for name, own in seconds.most_common()
        ]
        return tabulate(rows, [entrant, "Time", "A better point", "Last point"], tablefmt="github")

    def by_model(self) -> str:
        def cell(result: Result, model: str) -> str:
            if result.objective is None:
                return "rejected" if result.rejected else "-"
            return f"{gap(result.objective, self.best(model), result.maximize):.1%}"

        rows = [[model, *(cell(results[model], model) for results in self.results.values())] for model in self.known]
        return tabulate(rows, ["Gap", *self.results], tablefmt="github")

    def render(self) -> str:
        ours = [self.stages(entrant) for entrant in self.results if entrant in OUR_FLAGS]
        return "\n\n".join([self.by_model(), *ours, self.summary()])
