"""The links of the manual lead somewhere, and the files, tests and variables that it names exist."""

import re
from functools import cache

import pytest
from commandline import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")), ROOT / "instances/README.md"]
SOURCES = [
    path.relative_to(ROOT).as_posix() + "/" * path.is_dir()
    for folder in ("milpround_cli", "tests", "benchmarks", "man", ".ci")
    for path in (ROOT / folder).rglob("*")
]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


@cache
def words_of_the_sources():
    texts = (source + " " + (ROOT / source).read_text("utf-8") for source in SOURCES if source.endswith(".py"))
    return {word for text in texts for word in re.findall(r"\w+", text)}


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_links(page):
    links = re.findall(r"\]\((?!https?:)([^) ]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(page, link)] == []


@each_page
def test_source_files(page):
    named = re.findall(r"`((?:[\w.]+/)+\w+\.(?:py|pyx|pxd|h))(?:::?\w+)?`", prose(page))
    assert [name for name in named if not any(f"/{source}".endswith(f"/{name}") for source in SOURCES)] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []


@each_page
def test_tests_and_variables(page):
    named = re.findall(r"\b(?<!def )(?:test|MILPROUND)_\w+", page.read_text("utf-8"))
    assert [name for name in named if name not in words_of_the_sources()] == []
