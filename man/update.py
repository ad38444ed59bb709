"""Rewrite the generated parts of the man pages from the flags' declarations: `make man`."""

import itertools
import re
from pathlib import Path

from milpround_cli.cli.parsing.commands import COMMANDS
from milpround_cli.version import VERSION

FOLDER = Path(__file__).parent
_GENERATED = re.compile(r'^(\.\\" begin generated (\w+)\n).*?^(\.\\" end generated\n)', re.MULTILINE | re.DOTALL)


def roff(text: str) -> str:
    escaped = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    return r"\&" + escaped if escaped.startswith(".") else escaped


def entry(term: str, description: str) -> list[str]:
    return [".TP", rf"\fB{roff(term)}\fR", roff(description)]


def title(name: str) -> list[str]:
    return [f'.TH {name.upper()} 1 "" "milpround {VERSION}" "User Commands"']


def commands(name: str) -> list[str]:
    return [line for word, command in COMMANDS.items() for line in entry(f"milpround-{word}(1)", command.summary)]


def synopsis(name: str) -> list[str]:
    command = COMMANDS[name.removeprefix("milpround-")]
    summary = command.summary[0].lower() + command.summary[1:].rstrip(".")
    usage = rf"\fBmilpround {command.command}\fR {roff(command.usage())} [OPTIONS]"
    return [".SH NAME", rf"{roff(name)} \- {roff(summary)}", ".SH SYNOPSIS", usage]


def options(name: str) -> list[str]:
    command = COMMANDS[name.removeprefix("milpround-")]
    lines = [".SH ARGUMENTS"]
    for operand in command.operands().values():
        lines += entry(operand.usage, operand.help)
    lines.append(".SH OPTIONS")
    for group, flags in itertools.groupby(command.flags().values(), lambda flag: flag.group):
        lines += [f".SS {group}", *(line for flag in flags for line in entry(flag.usage, flag.help))]
    return lines


def updated(page: Path) -> str:
    parts = {part.__name__: part for part in (title, commands, synopsis, options)}
    return _GENERATED.sub(lambda old: old[1] + "\n".join(parts[old[2]](page.stem)) + "\n" + old[3], page.read_text())


if __name__ == "__main__":
    for page in sorted(FOLDER.glob("*.1")):
        page.write_text(updated(page))
