import json
import multiprocessing

import highspy

import milpround_cli as milpround


def own_highs():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 4)
    highs.readModel("plan.lp")
    assert highs.run() == highspy.HighsStatus.kOk
    return highs.getInfo().objective_function_value


def child(limit):
    return -milpround.milp([-1], integrality=1, bounds=(0, limit)).fun


own_highs()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(json.dumps({"objective": pool.apply(child, [2.5])}))
