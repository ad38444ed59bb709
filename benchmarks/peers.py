"""One peer on one model, with default settings: `python benchmarks/peers.py PEER MODEL SECONDS SOLUTION`.

It prints `obj*: VALUE` at each new incumbent, as Local-MIP's own log does, and writes `name value` lines.
It gets a thread for each core that it may use.
It imports nothing but its peer, since its start counts towards the peer's time.
"""

import os
import sys
import time

START = time.monotonic()
THREADS = len(os.sched_getaffinity(0))


def left(seconds: float) -> float:
    return max(0.01, seconds - (time.monotonic() - START))


def write(path: str, names: list[str], values: list[float]) -> None:
    with open(path, "w", encoding="utf-8") as file:
        file.writelines(f"{name} {float(value)!r}\n" for name, value in zip(names, values, strict=True))


def highs(model: str, seconds: float, solution: str, stops_at_first: bool = False) -> None:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    if THREADS > 1:
        solver.setOptionValue("threads", THREADS)
        solver.setOptionValue("parallel", "on")
    solver.readModel(model)
    solver.setOptionValue("time_limit", left(seconds))

    def announce(event: highspy.highs.HighsCallbackEvent) -> None:
        print("obj*:", event.data_out.objective_function_value, flush=True)
        if stops_at_first:
            write(solution, solver.getLp().col_names_, event.data_out.mip_solution)
            os._exit(0)

    solver.cbMipImprovingSolution.subscribe(announce)
    solver.run()
    if solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        write(solution, solver.getLp().col_names_, solver.getSolution().col_value)


def highs_first(model: str, seconds: float, solution: str) -> None:
    highs(model, seconds, solution, stops_at_first=True)


def scip(model: str, seconds: float, solution: str) -> None:
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(model)
    solver.setParam("limits/time", left(seconds))
    solver.attachEventHandlerCallback(
        lambda solver, _: print("obj*:", solver.getSolObjVal(solver.getBestSol()), flush=True),
        [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND],
    )
    solver.optimize()
    if solver.getNSols():
        best, columns = solver.getBestSol(), solver.getVars()
        write(solution, [column.name for column in columns], [best[column] for column in columns])


def cpsat(model: str, seconds: float, solution: str) -> None:
    """Through OR-Tools' own door for MIPs, which scales continuous columns to integers. Its log announces."""
    from ortools.linear_solver.python import model_builder_helper

    loaded, solver = model_builder_helper.ModelBuilderHelper(), model_builder_helper.ModelSolverHelper("sat")
    (loaded.import_from_lp_file if model.endswith(".lp") else loaded.import_from_mps_file)(model)
    solver.enable_output(True)
    solver.set_time_limit_in_seconds(left(seconds))
    solver.set_solver_specific_parameters(f"num_workers: {THREADS}")
    solver.solve(loaded)
    if solver.has_solution():
        write(solution, [loaded.var_name(column) for column in range(loaded.num_variables())], solver.variable_values())


def localmip(model: str, seconds: float, solution: str) -> None:
    import localmip_py

    solver = localmip_py.LocalMIP()
    solver.set_model_file(model)
    solver.set_sol_path(solution)
    solver.set_time_limit(left(seconds))
    solver.set_log_obj(True)
    solver.run()


if __name__ == "__main__":
    peers = {"highs": highs, "highs-first": highs_first, "scip": scip, "cpsat": cpsat, "localmip": localmip}
    peers[sys.argv[1]](sys.argv[2], float(sys.argv[3]), sys.argv[4])
