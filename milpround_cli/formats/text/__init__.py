"""From a file's bytes to lines, names and exact numbers."""
