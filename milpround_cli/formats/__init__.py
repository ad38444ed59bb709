"""Reading and writing models, solutions and reports."""
