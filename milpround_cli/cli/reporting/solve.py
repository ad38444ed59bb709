"""The tables of `solve`."""

from dataclasses import fields
from functools import partial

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
from milpround_cli.core.options import AgentOptions
from milpround_cli.core.results import relative_gap
from milpround_cli.formats.reports import Report

_FEW_ROWS = 12  # more than this help nobody, and `explain` finds fewer
_VIOLATIONS_SHOWN = 5
_NEAR_MISS = 1e-3  # a violation this small is more likely rounding in the data than a mistake
# Whoever sets one of these wants to see what the agents did. The ranks alone only search.
_AGENT_FLAGS = {"method", *(field.name for field in fields(AgentOptions))} - {"engine", "latency"}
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
    "gap": lambda report: _best(report)[1],
    "proof": lambda report: "highs (not certified)" if report["proof"] == "highs" else report["proof"],
    "found by": lambda report: report["found_by"],
    "solutions": lambda report: len(report.get("solutions", ())) or None,
    "fixed": lambda report: report.get("fixed_columns") or None,
    "baseline": lambda report: _baseline(report),
}
_VERDICTS = {"allowed": "worse, within --worse-by", "other_sense": "of the other sense", "not_compared": "not compared"}


def details(report: Report, is_verbose: bool = False) -> tuple[Facts, list[str]]:
    # Reports of earlier versions, which a journal may hold, lack the fields that are read with `get`.
    nearest, row_count, (bound, gap) = _nearest(report), report.get("proof_row_count"), _best(report)
    is_highs, start = report.get("highs_bound") is not None, report.get("start")
    facts = [
        ("objective", exact(report["objective"])),
        ("best bound", bound and f"{bound} ({'from HiGHS, not certified' if is_highs else 'proven'})"),
        ("gap", gap),
        ("proof", PROOFS.get(report["proof"], report["proof"])),
        ("certified", report.get("certified") if report["proof"] else None),
        ("rows in proof", _proof_rows(report) or (counted(row_count, "row") if row_count else None)),
        ("certificate", None if report.get("certificate_file") == "-" else report.get("certificate_file")),
        ("nearest point", nearest and _miss(nearest)),
        ("baseline", _baseline(report)),
        (
            "start",
            start and f"{counted(start['given'], 'value')}, {start['matched']:,} matched, {start['kept']:,} kept",
        ),
        ("found by", report["found_by"]),
        ("structure", "; ".join(map(_structure, report.get("structure", ()))) or None),
        *(_about_search(report) if is_verbose else ()),
        *(_about_agents(report) if is_verbose or _AGENT_FLAGS & report["parameters"].keys() else ()),
        ("blocking rows", names(report["blocking_rows"])),
        ("stopped by", _STOPS.get(report["stopped_by"])),
        ("written to", None if report["solution_file"] == "-" else report["solution_file"]),
    ]
    misses = [(one["kind"], one["name"], one["amount"]) for one in nearest["violations"]] if nearest else []
    return facts, [
        _stages(report) if is_verbose else "",
        table(("kind", "name", "nearest point is off by"), misses[:_VIOLATIONS_SHOWN]),
        sentence(_with_fixings(report, _certainty(report))),
        *_beyond_the_point(report),
        _next_steps(report),
    ]


verbose_details = partial(details, is_verbose=True)


def _beyond_the_point(report: Report) -> list[str]:
    if not any(map(report.get, ("ray", "solutions", "duals"))):
        return []
    from milpround_cli.cli.reporting.beyond import price_blocks, solution_blocks
    from milpround_cli.cli.reporting.ray import ray_story

    return [*ray_story(report), *solution_blocks(report), *price_blocks(report)]


def _best(report: Report) -> tuple[str | None, str | None]:
    """The tighter bound, and the gap to it."""
    objective, bound, gap = report["objective"], report["dual_bound"], report["gap"]
    if report.get("highs_bound") is not None:
        bound = report["highs_bound"]
        gap = report.get("best_gap", objective and relative_gap(max(objective, bound), min(objective, bound)))
    is_wide = report["status"] == "optimal" and gap and gap > 1.01 * report["parameters"].get("gap", 1e-4)
    if is_wide and "absolute_gap" in report["parameters"]:
        return exact(bound), f"{cell(abs(objective - bound))} (absolute)"
    return exact(bound), percent(gap)


def _baseline(report: Report) -> str | None:
    if (stored := report.get("baseline")) is None or stored["verdict"] == "new":
        return stored and "none for this model"
    change = f", {stored['change']:+.2%}" if stored["change"] and stored["verdict"] != "same" else ""
    verdict = _VERDICTS.get(stored["verdict"], stored["verdict"])
    return f"{exact(stored['objective']) or stored['status']} (now {verdict}{change})"


def _with_fixings(report: Report, claim: str | None) -> str | None:
    if not claim or not report.get("fixed_columns"):
        return claim
    return f"{claim}. That and any bound speak of the model with the columns of --fix held, not of the whole model"


def _structure(found: Report) -> str:
    return f"{found['kind']} ({counted(found['rows'], 'row')}, {counted(found['columns'], 'column')})"


def _about_search(report: Report) -> Facts:
    first, is_highs = report["first_feasible"], report.get("highs_bound") is not None
    return [
        ("proven bound", exact(report["dual_bound"]) if is_highs else None),
        ("certified gap", percent(report["gap"]) if is_highs else None),
        ("first point", first and f"after {first['seconds']:.2f} s, by {first['found_by']}"),
        ("workers", report.get("workers")),
    ]


def _about_agents(report: Report) -> Facts:
    agents = report["agents"]
    return [
        ("guaranteed", report["guaranteed"] or None),
        ("agents", agents and f"{agents['ticks']:,} ticks, {agents['messages']:,} messages, {agents['links']:,} links"),
        ("coupling rows", agents.get("coupling_rows") if agents and agents["primal_agents"] > 1 else None),
        ("agents' point", agents and _ROUNDINGS.get(agents["rounding"])),
    ]


def _stages(report: Report) -> str:
    rows = [(one["name"], f"{seconds(one):>7}  {exact(one['objective']) or ''}".rstrip()) for one in report["stages"]]
    return listing([("stage", "seconds  objective" if report["first_feasible"] else "seconds"), *rows]) if rows else ""


def headline(report: Report) -> str | None:
    if nearest := _nearest(report):
        return f"the nearest point {_miss(nearest)}"
    if report.get("ray") and not report.get("fixed_columns"):
        from milpround_cli.cli.reporting.ray import ray_headline

        return ray_headline(report)
    proof, rows = PROOFS.get(report["proof"]), _proof_rows(report)
    if proof and report.get("fixed_columns"):
        proof = f"with {counted(report['fixed_columns'], 'column')} fixed, {proof}"
    return f"{proof}; rows: {rows}" if rows else proof


def batch_advice(report: Report) -> str | None:
    is_due = report["status"] == "infeasible" and not report.get("fixed_columns")
    return f"To see why a model is infeasible: {_explain_command(report)}" if is_due else None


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
    if report["status"] == "infeasible" and report.get("fixed_columns"):
        return "Fix fewer columns, or run without --fix to see whether the model itself has a point."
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
