"""The inner set, the Slater point and granularity."""
