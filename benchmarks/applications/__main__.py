"""python -m benchmarks.applications MODELS RESULTS [--entrants auto disguised specialist highs]"""

import argparse
import json
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from tabulate import tabulate

from benchmarks.applications.changes import disguised
from benchmarks.applications.data import problem_data
from benchmarks.processes import MILPROUND, run
from benchmarks.scoreboard.models import chosen_models, plain_copy, with_model_arguments
from benchmarks.scoreboard.race import PEERS, Result, load, race, race_ours, store
from benchmarks.scoreboard.tables import Board
from milpround_cli import read_model
from milpround_cli.formats.models.writer import model_chunks

ENTRANTS = ("auto", "disguised", "general", "specialist", *PEERS)
# By how a model's name begins.
GROUPS = {
    "Tours and routes": ("tour", "routing", "prizes"),
    "Shops and projects": ("jobshop", "flexible_shop", "flow_shop", "project", "parallel_machines", "single_machine"),
    "Rosters": ("roster",),
    "Power systems": ("sienna", "switching", "power_plants"),
    "Trees and networks": ("steiner", "network", "trees", "fixed_charges", "congestion"),
    "Others": ("",),
}


def race_one(entrant: str, model: Path, seconds: float, cores: list[int]) -> Result | None:
    """None where there is no specialist. `model` lies in a folder that will be deleted."""
    if entrant == "specialist":
        if (data := problem_data(model)) is None:
            return None
        (path := model.with_suffix(".json")).write_text(json.dumps(data))
        finished = run([sys.executable, Path(__file__).with_name("specialists.py"), path, seconds], cores=cores)
        return Result(finished.seconds, json.loads(finished.output or "null"), errors=finished.errors[-2000:])
    if entrant == "general":
        return race_ours(MILPROUND, ["--without", "structure"], model, seconds, cores)
    if entrant == "disguised":
        changed, model, entrant = disguised(read_model(model), 0), model.with_name("disguised.mps"), "auto"
        model.write_bytes(b"".join(model_chunks(changed, "mps")))
    return race(entrant, model, seconds, cores)


def main() -> None:
    parser = with_model_arguments(argparse.ArgumentParser(description="Race milpround, its peers and two specialists."))
    parser.add_argument("--entrants", nargs="+", choices=ENTRANTS, default=ENTRANTS)
    arguments = parser.parse_args()
    paths, known = chosen_models(parser, arguments)
    results: dict[str, dict[str, Result]] = {entrant: {} for entrant in arguments.entrants}
    for model in known:
        for entrant in arguments.entrants:
            path = arguments.results / f"{entrant}-{arguments.seconds:g}s" / f"{model}.json"
            if (result := load(path)) is None:
                print(f"{entrant} on {model}", file=sys.stderr)
                with plain_copy(paths[model]) as plain:
                    result = race_one(entrant, plain, arguments.seconds, [arguments.core])
            if result is not None:
                store(result, path)
                results[entrant][model] = result
    print(render(results, known, arguments.seconds))


def render(results: dict[str, dict[str, Result]], known: dict[str, float | None], seconds: float) -> str:
    """The gap of each model, and the mean gap of each group. A mean is left out where a model has no specialist."""
    filled = {entrant: {model: own.get(model, Result(0.0)) for model in known} for entrant, own in results.items()}
    board, members = Board(filled, known, seconds), defaultdict(list)
    gaps = {entrant: dict(zip(known, board.gaps(entrant), strict=True)) for entrant in results}
    for model in known:
        members[next(group for group, starts in GROUPS.items() if model.startswith(starts))].append(model)
    lines = {model: [model] for model in known} | {f"{group} ({len(own)})": own for group, own in members.items()}
    lines[f"All ({len(known)})"] = list(known)

    def cell(entrant: str, models: list[str]) -> str:
        has_all = all(model in results[entrant] for model in models)
        return f"{statistics.mean(gaps[entrant][model] for model in models):.1%}" if has_all else ""

    rows = [[name, *(cell(entrant, models) for entrant in results)] for name, models in lines.items()]
    rows.append(["With a point", *(sum(one.objective is not None for one in own.values()) for own in results.values())])
    return tabulate(rows, ["", *results], tablefmt="github", disable_numparse=True)


if __name__ == "__main__":
    main()
