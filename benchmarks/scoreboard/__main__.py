"""python -m benchmarks.scoreboard MODELS RESULTS [--set open-wide --half judged]"""

import argparse
import os
import sys

from benchmarks.scoreboard.models import chosen_models, plain_copy, with_model_arguments
from benchmarks.scoreboard.race import ENTRANTS, Result, load, race, store
from benchmarks.scoreboard.tables import Board


def main() -> None:
    parser = argparse.ArgumentParser(description="Race milpround and its peers, each as a whole process.")
    with_model_arguments(parser)
    parser.add_argument("--entrants", nargs="+", choices=ENTRANTS, default=ENTRANTS)
    parser.add_argument("--threads", type=int, default=1, help="use this many cores, from --core downwards")
    arguments = parser.parse_args()
    cores = [core for core in sorted(os.sched_getaffinity(0)) if core <= arguments.core][-arguments.threads :]
    if len(cores) != arguments.threads:
        parser.error(f"there are not {arguments.threads} cores up to core {arguments.core}")
    limits = f"{arguments.seconds:g}s" + f"-{len(cores)}-threads" * (len(cores) > 1)
    paths, known = chosen_models(parser, arguments)
    results: dict[str, dict[str, Result]] = {entrant: {} for entrant in arguments.entrants}
    for model in known:
        for entrant in arguments.entrants:
            path = arguments.results / f"{entrant}-{limits}" / f"{model}.json"
            if (result := load(path)) is None:
                print(f"{entrant} on {model}", file=sys.stderr)
                with plain_copy(paths[model]) as plain:
                    result = race(entrant, plain, arguments.seconds, cores)
                store(result, path)
            results[entrant][model] = result
    print(Board(results, known, arguments.seconds).render())


if __name__ == "__main__":
    main()
