"""python -m benchmarks.commits MODELS RESULTS OLD NEW... [--set open-wide --half judged]"""

import argparse
import sys

from benchmarks.commits.comparison import comparison
from benchmarks.commits.entrants import Entrant
from benchmarks.commits.lp_bounds import lp_bounds
from benchmarks.scoreboard.models import chosen_models, plain_copy, with_model_arguments
from benchmarks.scoreboard.race import Result, load, store
from benchmarks.scoreboard.tables import Board


def main() -> None:
    parser = with_model_arguments(argparse.ArgumentParser(description="Race commits in turns, as whole processes."))
    parser.add_argument(
        "entrants",
        nargs="+",
        help="a commit, perhaps with --cores N, --ranks N, --seconds S and flags of solve, such as "
        "'HEAD --without annealing'; each is compared with the first",
    )
    parser.add_argument("--heuristics", action="store_true", help="also show what each heuristic gave for its time")
    parser.add_argument("--bounds", action="store_true", help="also compare the bounds with the LP relaxation")
    arguments = parser.parse_args()
    paths, known = chosen_models(parser, arguments)
    entrants = {text: Entrant.of(text, arguments.seconds, arguments.results / "builds") for text in arguments.entrants}
    results: dict[str, dict[str, Result]] = {text: {} for text in entrants}
    for number, model in enumerate(known):
        # Whatever the order does to the caches falls on all alike.
        for text, entrant in list(entrants.items())[:: -1 if number % 2 else 1]:
            path = arguments.results / entrant.key / f"{model}.json"
            if (result := load(path)) is None:
                print(f"{text} on {model}", file=sys.stderr)
                with plain_copy(paths[model]) as plain:
                    store(result := entrant.race(plain, arguments.core), path)
            results[text][model] = result
    board = Board(results, known, arguments.seconds)
    heuristics = [board.heuristics(text) for text in entrants if arguments.heuristics]
    bounds = [lp_bounds(board, paths, arguments.results / "relaxations")] if arguments.bounds else []
    print("\n\n".join([board.by_model(), *heuristics, *bounds, comparison(board, arguments.entrants[0])]))


if __name__ == "__main__":
    main()
