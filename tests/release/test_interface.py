"""Programs written against an earlier release keep working: its names, arguments, flags and fields are here."""

import json
from pathlib import Path

import public_interface
import pytest

EARLIER = json.loads((Path(__file__).parent / "a819c93/interface.json").read_text())


@pytest.mark.parametrize("name", EARLIER["names"])
def test_public_names_keep_their_arguments_and_fields_in_order(name):
    now = public_interface.public_names()[name]
    fields = EARLIER["names"][name].get("fields", [])
    assert now.get("fields", [])[: len(fields)] == fields

    before, after = EARLIER["names"][name].get("parameters", []), now.get("parameters", [])
    positional = [parameter for parameter in before if parameter[1] != "KEYWORD_ONLY"]
    assert after[: len(positional)] == positional
    assert [parameter for parameter in after if parameter in before] == before
    assert [parameter for parameter in after if parameter not in before and parameter[2] == "required"] == []


@pytest.mark.parametrize("command", EARLIER["flags"])
def test_flags_keep_their_defaults_and_choices(command):
    now = public_interface.flags()[command]
    for spelling, before in EARLIER["flags"][command].items():
        assert now[spelling]["default"] == before["default"], spelling
        assert (now[spelling]["choices"] is None) == (before["choices"] is None), spelling
        assert set(now[spelling]["choices"] or ()) >= set(before["choices"] or ()), spelling


def test_the_schema_is_at_its_path_with_every_field_and_value():
    now = public_interface.schema_parts()
    assert [place for place in EARLIER["schema"] if place not in now] == []
    assert [
        (place, value) for place, values in EARLIER["schema"].items() for value in values if value not in now[place]
    ] == []
