"""What the table of `solve` shows beyond the best point: other solutions, and prices."""

from milpround_cli.cli.reporting.cells import counted, exact, sentence, some, table
from milpround_cli.formats.reports import Report

_SOLUTIONS_SHOWN = 20
_DIFFERENCES_SHOWN = 4
_PRICES_SHOWN = 15


def solution_blocks(report: Report) -> list[str]:
    if not (solutions := report.get("solutions")):
        return []
    rows = [
        (number, exact(one["objective"]), _differences(one))
        for number, one in enumerate(solutions[:_SOLUTIONS_SHOWN], 1)
    ]
    proof, wanted = report["no_more_solutions"], report["parameters"]["solutions"]
    text = f"--json gives the values of {'this solution' if len(solutions) == 1 else f'all {len(solutions):,}'}"
    if len(solutions) < wanted:
        found = f"No more than {len(solutions):,} of the {wanted:,} were found, and there may be others"
        proven = "No point has other integers than these" + ", on HiGHS's word" * (proof == "highs")
        if not report["model"]["integers"]:
            proven = "Solutions count as different only in their integers, and the model has none"
        text = f"{proven if proof else found}. {text}"
    return [table(("solution", "objective", "differs from the first in"), rows), sentence(text)]


def _differences(solution: Report) -> str:
    return some([f"{name} = {exact(value)}" for name, value in solution["differences"].items()], _DIFFERENCES_SHOWN)


def price_blocks(report: Report) -> list[str]:
    if not (duals := report.get("duals")):
        return []
    rows, left_out = [], 0
    for kind, prices in (("row", duals["rows"]), ("bound", duals["columns"])):
        dearest = sorted((name for name, price in prices.items() if price), key=lambda name: -abs(prices[name]))
        rows += [(kind, name, exact(prices[name])) for name in dearest[:_PRICES_SHOWN]]
        left_out += len(dearest[_PRICES_SHOWN:])
    if not rows:
        return [sentence("Every price is 0" + ", with the integers fixed at their values" * duals["integers_fixed"])]
    text = "A price is the objective's change for one more unit of that right-hand side or bound"
    text += ", in the LP that has the integers fixed at their values" * duals["integers_fixed"]
    text += f". --json also has {counted(left_out, 'smaller price')}" if left_out else ". All other prices are 0"
    return [table(("kind", "name", "price"), rows), sentence(text)]
