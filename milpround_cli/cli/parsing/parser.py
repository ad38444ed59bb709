"""Reads a well-formed command line without typer, whose import would be a third of a short run.

Help, completion and every mistake are left to typer, which is given the same declarations.
"""

from collections.abc import Sequence

from milpround_cli.cli.parsing.commands import COMMANDS
from milpround_cli.cli.parsing.flags import Arguments, Given


def parse(words: Sequence[str]) -> Arguments | None:
    """The arguments, or None if the line is one for typer."""
    command = COMMANDS.get(words[0]) if words else None
    if command is None:
        return None
    flags = {spelling: (name, flag) for name, flag in command.flags().items() for spelling in flag.names}
    given: dict[str, Given] = {}
    lists: dict[str, list[str]] = {}
    operands = []
    rest = iter(words[1:])
    for word in rest:
        if word == "-" or not word.startswith("-"):
            operands.append(word)
            continue
        spelling, has_value, value = word.partition("=") if word.startswith("--") else (word, "", "")
        if spelling not in flags:
            return None
        name, flag = flags[spelling]
        if flag.kind is None:
            if has_value:
                return None
            given[name] = True
        elif (text := value if has_value else next(rest, None)) is None:
            return None
        elif flag.is_repeated:
            given[name] = lists[name] = [*lists.get(name, ()), text]
        else:
            given[name] = text
    assigned = _assign(command, operands)
    return None if assigned is None else command(given | assigned)


def _assign(command: type[Arguments], words: list[str]) -> dict[str, Given] | None:
    assigned: dict[str, Given] = {}
    for name, operand in command.operands().items():
        if not words:
            return assigned if operand.is_optional else None
        assigned[name], words = (words, []) if operand.is_repeated else (words[0], words[1:])
    return None if words else assigned
