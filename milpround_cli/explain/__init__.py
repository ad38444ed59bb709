"""Why a model is infeasible, and how to mend it: small conflicts and repairs."""
