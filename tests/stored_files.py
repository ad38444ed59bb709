"""For the tests of what earlier releases wrote."""

from pathlib import Path

from commandline import parse_reports


def stored(name):
    """Parsing holds each report to today's schema."""
    return parse_reports(Path(f"{name}.jsonl").read_text())


def places(value, place=""):
    """The path of every field in a report."""
    if isinstance(value, list):
        return set().union(*(places(item, place) for item in value))
    if not isinstance(value, dict) or place in (".solution", ".repair.solution", ".missing"):
        return {place}
    return {place}.union(*(places(item, f"{place}.{name}") for name, item in value.items()))
