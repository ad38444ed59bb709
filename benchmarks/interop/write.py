"""Have one tool write its files, in whichever interpreter has it: write.py TOOL FOLDER SEEDS"""

import json
import os
import sys
from dataclasses import asdict
from pathlib import Path

from benchmarks.interop import libraries, programs, solvers
from benchmarks.interop.models import seeded

# Each tool with the module or program that it needs.
TOOLS = {
    "Gurobi": (solvers.gurobi, "gurobipy"),
    "CPLEX": (solvers.cplex, "cplex"),
    "Xpress": (solvers.xpress, "xpress"),
    "HiGHS": (solvers.highs, "highspy"),
    "SCIP": (solvers.scip, "pyscipopt"),
    "GLPK": (programs.glpk, "glpsol"),
    "CBC": (programs.cbc, "cbc"),
    "lp_solve": (programs.lp_solve, "lp_solve"),
    "PuLP": (libraries.pulp, "pulp"),
    "Pyomo": (libraries.pyomo, "pyomo"),
    "python-mip": (libraries.python_mip, "mip"),
    "OR-Tools": (libraries.or_tools, "ortools"),
    "docplex": (libraries.docplex, "docplex"),
    "linopy": (libraries.linopy, "linopy"),
    "CVXPY": (libraries.cvxpy, "cvxpy"),
    "pandas": (libraries.pandas, "pandas"),
}
WITH_LOGIC = ("Gurobi", "CPLEX", "Xpress", "SCIP")
LOGIC_SEEDS = 3


def cases(tool: str, seeds: int) -> list[tuple[str, int, bool]]:
    """The name of each case's folder, and the arguments of its model."""
    logic = range(min(seeds, LOGIC_SEEDS) if tool in WITH_LOGIC else 0)
    return [(f"{seed}", seed, False) for seed in range(seeds)] + [(f"logic-{seed}", seed, True) for seed in logic]


def main() -> None:
    tool, root, seeds = sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])
    for name, *arguments in cases(tool, seeds):
        (root / name).mkdir(parents=True, exist_ok=True)
        os.chdir(root / name)
        Path("written.json").write_text(json.dumps(asdict(TOOLS[tool][0](seeded(*arguments)))))


if __name__ == "__main__":
    main()
