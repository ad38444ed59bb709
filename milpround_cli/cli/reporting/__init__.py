"""Reports as tables, JSON and JUnit XML."""
