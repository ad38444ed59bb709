"""python -m benchmarks.conflicts.ward

Times `explain --all --repair` as a whole process on one core, on rosters with four separate mistakes in their data.
"""

import argparse
import json
import os
import tempfile
from pathlib import Path
from random import Random

from tabulate import tabulate

from benchmarks.conflicts.repairs import holds
from benchmarks.processes import MILPROUND, run

_SHIFTS = ("early", "late", "night")
# The family of rows by which each mistake's conflict is known.
MISTAKES = ("cover", "leave", "request", "senior")
_STEERING = {
    "none": [],
    "spread": ["--spread"],
    "weights": ["--relax=cover_*=100", "--relax=senior_*=20", "--relax=week_*", "--relax=least_*", "--relax=request_*"],
}
_STEERING["weights, spread"] = [*_STEERING["weights"], "--spread"]


def roster(seed: int, nurses: int = 30, days: int = 28) -> str:
    """An LP file. A cover has a digit too many, a long leave leaves too few days for a contract, two requests break a
    rest, and one week needs more senior nurses than their hours allow."""
    random, rows = Random(seed), []
    seniors, need = range(nurses // 4), {"early": nurses // 5, "late": nurses // 6, "night": nurses // 10}
    on_leave, keen = random.sample(range(len(seniors), nurses), 2)
    mistyped, busy_week, wish = random.randrange(days), random.randrange(days // 7), random.randrange(days - 1)

    def add(name: str, people: range | list[int], span: range | list[int], shifts: tuple[str, ...], side: str) -> None:
        unit = "8 " if name.startswith(("week", "least")) else ""
        terms = (f"{unit}works_{nurse}_{day}_{shift}" for nurse in people for day in span for shift in shifts)
        rows.append(f" {name}: {' + '.join(terms)} {side}")

    for day in range(days):
        for shift in _SHIFTS:
            count = need[shift] * (10 if (day, shift) == (mistyped, "early") else 1)
            add(f"cover_{day}_{shift}", range(nurses), [day], (shift,), f">= {count}")
        add(f"senior_{day}", seniors, [day], _SHIFTS, f">= {len(seniors) - 1 if day // 7 == busy_week else 2}")
    for nurse in range(nurses):
        for day in range(days):
            add(f"once_{nurse}_{day}", [nurse], [day], _SHIFTS, "<= 1")
        for day in range(days - 1):
            rows.append(f" rest_{nurse}_{day}: works_{nurse}_{day}_night + works_{nurse}_{day + 1}_early <= 1")
        for week in range(days // 7):
            add(f"week_{nurse}_{week}", [nurse], range(7 * week, 7 * week + 7), _SHIFTS, "<= 40")
        add(f"least_{nurse}", [nurse], range(days), _SHIFTS, f">= {8 * (days // 2)}")
    add(f"leave_{on_leave}", [on_leave], range(days * 3 // 4), _SHIFTS, "= 0")
    add(f"request_{keen}_{wish}", [keen], [wish], ("night",), ">= 1")
    add(f"request_{keen}_{wish + 1}", [keen], [wish + 1], ("early",), ">= 1")
    names = [f"works_{nurse}_{day}_{shift}" for nurse in range(nurses) for day in range(days) for shift in _SHIFTS]
    cost = " + ".join(f"{random.randint(1, 9)} {name}" for name in names)
    return "\n".join(["Minimize", f" dislike: {cost}", "Subject To", *rows, "Binaries", *names, "End", ""])


def mistakes_in(conflicts: list[list[str]]) -> list[str]:
    """Those whose family one of these lists of rows has."""
    return [family for family in MISTAKES if any(row.startswith(family) for rows in conflicts for row in rows)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Time explain --all --repair on rosters with four mistakes.")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(10))
    parser.add_argument("--core", type=int, default=max(os.sched_getaffinity(0)))
    arguments = parser.parse_args()
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in arguments.seeds:
            (path := Path(folder) / "ward.lp").write_text(roster(seed))
            for steering, flags in _STEERING.items():
                finished = run(
                    [*MILPROUND, "explain", path, "--all", "--repair", "--json", *flags], cores=[arguments.core]
                )
                report = json.loads(finished.output)
                conflicts, repair = [conflict["rows"] for conflict in report["conflicts"]], report["repair"]
                found = [list(map(len, conflicts)), len(mistakes_in(conflicts)), report["conflicts_complete"]]
                mended = [len(repair["changes"]), repair["cost"], repair["objective_status"], holds(path, repair)]
                lines.append([seed, steering, finished.seconds, *found, *mended])
    headings = ["seed", "steering", "seconds", "rows", "mistakes", "complete", "changes", "cost", "plan", "holds"]
    print(tabulate(lines, headings, floatfmt=".3g"))


if __name__ == "__main__":
    main()
