import json

import numpy as np

import milpround_cli as milpround

result = milpround.solve_model("plan.lp", seed=np.int64(3), time_limit=np.float32(2), gap=np.float32(0.001))
print(json.dumps({"objective": result.objective}))
