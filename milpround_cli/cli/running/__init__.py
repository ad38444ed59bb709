"""From inputs to reports: batches, workers, signals and output files."""
