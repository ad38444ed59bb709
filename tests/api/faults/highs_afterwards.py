import json

import highspy

import milpround_cli as milpround


def own_highs():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 4)
    highs.readModel("plan.lp")
    assert highs.run() == highspy.HighsStatus.kOk
    return highs.getInfo().objective_function_value


milpround.solve_model("plan.lp")
print(json.dumps({"objective": own_highs()}))
