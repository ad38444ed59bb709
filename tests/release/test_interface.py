"""Programs written against an earlier release keep working: its names, arguments, flags and fields are here."""

import json
from pathlib import Path

import public_interface
import pytest

RELEASES = {path.parent.name: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/interface.json")}


def listed(part):
    return [(release, name) for release in sorted(RELEASES) for name in RELEASES[release][part]]


@pytest.mark.parametrize(("release", "name"), listed("names"))
def test_public_names_keep_their_arguments_and_fields_in_order(release, name):
    earlier, now = RELEASES[release]["names"][name], public_interface.public_names()[name]
    fields = earlier.get("fields", [])
    assert now.get("fields", [])[: len(fields)] == fields

    before, after = earlier.get("parameters", []), now.get("parameters", [])
    positional = [parameter for parameter in before if parameter[1] != "KEYWORD_ONLY"]
    assert after[: len(positional)] == positional
    assert [parameter for parameter in after if parameter in before] == before
    assert [parameter for parameter in after if parameter not in before and parameter[2] == "required"] == []


@pytest.mark.parametrize(("release", "command"), listed("flags"))
def test_flags_keep_their_defaults_and_choices(release, command):
    now = public_interface.flags()[command]
    for spelling, before in RELEASES[release]["flags"][command].items():
        assert now[spelling]["default"] == before["default"], spelling
        assert (now[spelling]["choices"] is None) == (before["choices"] is None), spelling
        assert set(now[spelling]["choices"] or ()) >= set(before["choices"] or ()), spelling


@pytest.mark.parametrize("release", sorted(RELEASES))
def test_the_schema_is_at_its_path_with_every_field_and_value(release):
    earlier, now = RELEASES[release]["schema"], public_interface.schema_parts()
    assert [place for place in earlier if place not in now] == []
    assert [(place, value) for place, values in earlier.items() for value in values if value not in now[place]] == []
