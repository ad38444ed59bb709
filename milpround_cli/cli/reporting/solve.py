"""The tables of `solve`."""

from milpround_cli.cli.reporting.cells import (
    PROOFS,
    Columns,
    Facts,
    cell,
    counted,
    exact,
    listing,
    names,
    percent,
    seconds,
    sentence,
    table,
    what_to_try,
)
from milpround_cli.cli.reporting.terminal import printable
from milpround_cli.formats.reports import Report

_FEW_ROWS = 12  # more than this help nobody, and `explain` finds fewer
_VIOLATIONS_SHOWN = 5
_NEAR_MISS = 1e-3  # a violation this small is more likely rounding in the data than a mistake
_STOPS = {
    "first": "the first point",
    "gap": "the gap closed",
    "target": "the target was met",
    "time_limit": "the time limit",
    "interrupt": "a signal",
    "work_limit": "the budget of work; --time-limit SECONDS searches for longer",
    "iterations": "the limit on ticks",
    "converged": "convergence",
    "stalled": "an MPI rank that stopped answering",
}
_ROUNDINGS = {
    "plain": "the plain rounding",
    "blended": "a blend with the Slater point",
    "slater": "the Slater point's rounding",
}
COLUMNS: Columns = {
    "objective": lambda report: exact(report["objective"]),
    "gap": lambda report: percent(report["gap"]),
    "proof": lambda report: "highs (not certified)" if report["proof"] == "highs" else report["proof"],
    "found by": lambda report: report["found_by"],
}


def details(report: Report) -> tuple[Facts, list[str]]:
    first, agents, stages = report["first_feasible"], report["agents"], report["stages"]
    # Reports of earlier versions, which a journal may hold, lack the fields that are read with `get`.
    highs_bound, nearest = report.get("highs_bound"), _nearest(report)
    row_count = report.get("proof_row_count")
    facts = [
        ("objective", exact(report["objective"])),
        ("dual bound", exact(report["dual_bound"])),
        ("gap" if highs_bound is None else "certified gap", percent(report["gap"])),
        ("HiGHS's bound", None if highs_bound is None else f"{exact(highs_bound)} (not certified)"),
        ("proof", PROOFS.get(report["proof"], report["proof"])),
        ("certified", report.get("certified") if report["proof"] else None),
        ("rows in proof", _proof_rows(report) or (counted(row_count, "row") if row_count else None)),
        ("certificate", None if report.get("certificate_file") == "-" else report.get("certificate_file")),
        ("nearest point", nearest and _miss(nearest)),
        ("guaranteed", report["guaranteed"] or None),
        ("found by", report["found_by"]),
        ("first point", first and f"after {first['seconds']:.2f} s, by {first['found_by']}"),
        ("agents", agents and f"{agents['ticks']:,} ticks, {agents['messages']:,} messages, {agents['links']:,} links"),
        ("coupling rows", agents.get("coupling_rows") if agents and agents["primal_agents"] > 1 else None),
        ("agents' point", agents and _ROUNDINGS.get(agents["rounding"])),
        ("blocking rows", names(report["blocking_rows"])),
        ("stopped by", _STOPS.get(report["stopped_by"])),
        ("written to", None if report["solution_file"] == "-" else report["solution_file"]),
    ]
    rows = [(stage["name"], f"{seconds(stage):>7}  {exact(stage['objective']) or ''}".rstrip()) for stage in stages]
    # With one stage or one point, the lines above have said it all.
    has_story = len(rows) > 1 and report["stopped_by"] != "first"
    misses = [(one["kind"], one["name"], one["amount"]) for one in nearest["violations"]] if nearest else []
    return facts, [
        listing([("stage", "seconds  objective" if first else "seconds"), *rows]) if has_story else "",
        table(("kind", "name", "nearest point is off by"), misses[:_VIOLATIONS_SHOWN]),
        sentence(_certainty(report)),
        _next_steps(report),
    ]


def headline(report: Report) -> str | None:
    if nearest := _nearest(report):
        return f"the nearest point {_miss(nearest)}"
    proof, rows = PROOFS.get(report["proof"]), _proof_rows(report)
    return f"{proof}; rows: {rows}" if rows else proof


def batch_advice(report: Report) -> str | None:
    return f"To see why a model is infeasible: {_explain_command(report)}" if report["status"] == "infeasible" else None


def _proof_rows(report: Report) -> str | None:
    rows = report.get("proof_rows", ())
    return ", ".join(rows) if 0 < len(rows) <= _FEW_ROWS else None


def _nearest(report: Report) -> Report | None:
    """Beside a proof it would only distract."""
    return report.get("nearest") if report["status"] == "no_point_found" else None


def _miss(nearest: Report) -> str:
    return f"has {counted(nearest['violation_count'], 'violation')}, of at most {cell(nearest['max_violation'])}"


def _certainty(report: Report) -> str | None:
    """How sure the answer is."""
    status = report["status"]
    if report["proof"] == "highs":
        claim = {
            "infeasible": "That no point exists",
            "unbounded": "The point is verified. That the objective improves without limit",
        }.get(status, "The point is verified. That none is better")
        return f"{claim} is HiGHS's word, in floating point. --certified asks for a proof that milpround checks itself"
    if status in ("no_point_found", "undecided"):
        return "Undecided: no point was found, and nothing proves that there is none"
    if status == "not_granular":
        return "Rounding alone is not certain to give a point. The model may still be feasible: --method auto searches"
    if not report.get("certified"):
        return None
    return {
        "optimal": "The point is verified, and milpround has proven that none is better by more than the gap",
        "feasible": "The point is verified. A better one may exist",
        "infeasible": "milpround has proven that no point exists, even within the tolerance",
        "unbounded": "The point is verified, and milpround has proven that the objective improves without limit",
    }.get(status)


def _next_steps(report: Report) -> str:
    if report["status"] == "infeasible":
        return f"To see which constraints conflict, run:\n  {_explain_command(report)}"
    if report["status"] not in ("no_point_found", "undecided"):
        return ""
    given, nearest = report["parameters"], report.get("nearest")
    steps = {"--time-limit SECONDS": "search for longer"}
    if report.get("cut_short"):
        steps = {"--total-time-limit S": "give the batch more time"}
    if "method" in given:
        steps["--method auto"] = "use every heuristic, not rounding alone"
    if given.get("no_polish"):
        steps["without --no-polish"] = "let HiGHS's branch-and-cut help"
    elif given.get("certified"):
        steps["without --certified"] = "accept HiGHS's word on infeasibility (--certificate implies --certified)"
    if nearest and nearest["max_violation"] <= _NEAR_MISS:
        steps["--tol T"] = f"accept the nearest point, which is off by only {cell(nearest['max_violation'])}"
    steps["--start FILE"] = "begin from a known solution, even a partial one"
    steps["--seed N"] = "take another path"
    return what_to_try(steps)


def _explain_command(report: Report) -> str:
    import shlex

    path, given = report["model"]["path"], report["parameters"]
    words = ["milpround", "explain", f"./{path}" if path.startswith("-") and path != "-" else path]
    for name in ("tol", "format", "max_size"):
        words += [f"--{name.replace('_', '-')}", str(given[name])] if name in given else []
    if report["model"]["absolute_path"] is None:  # it came through a pipe
        words[2] = "-"
        return printable(f"... | {shlex.join(words)}")
    return printable(shlex.join(words))
