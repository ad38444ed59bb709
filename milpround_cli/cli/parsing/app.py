"""The typer application: help, shell completion, and the messages for malformed command lines."""

import inspect
import itertools
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from milpround_cli.cli.parsing.commands import COMMANDS, SUMMARY
from milpround_cli.cli.parsing.flags import Arguments, Flag, Given, Operand
from milpround_cli.core.errors import InputError
from milpround_cli.core.ranges import Kind
from milpround_cli.version import VERSION

_EXIT_CODES = "Exit codes: 0 yes, 1 a definite no, 2 bad input or usage, 3 undecided within the limits."
_INDENT = 23


def parse(words: Sequence[str]) -> Arguments | int:
    """The arguments, or the exit code where typer has already answered, as it does `--help`."""
    try:
        answer = _application()(list(words or ["--help"]), prog_name="milpround", standalone_mode=False)
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else 0
    except Exception as error:
        # Typer's releases share no public base class of their usage errors.
        if not hasattr(error, "format_message"):
            raise
        command = f"milpround {words[0]}" if words[0] in COMMANDS else "milpround"
        raise InputError(f"{error.format_message().rstrip('.')} (see '{command} --help')") from None
    return answer if words else 2


class _GroupedHelp(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        command = COMMANDS[str(self.name)]
        formatter.write_usage(f"milpround {self.name}", f"{command.usage()} [OPTIONS]")
        formatter.write_paragraph()
        formatter.write_text(command.summary)
        with formatter.section("Arguments"):
            formatter.write_dl([(operand.usage, operand.help) for operand in command.operands().values()], _INDENT)
        for group, flags in itertools.groupby(command.flags().values(), lambda flag: flag.group):
            with formatter.section(group):
                formatter.write_dl([(flag.usage.ljust(_INDENT), flag.help) for flag in flags], _INDENT)
        formatter.write_paragraph()
        formatter.write_text(f"{_EXIT_CODES} For examples: man milpround-{self.name}")


def _application() -> typer.Typer:
    application = typer.Typer(
        help=SUMMARY,
        epilog=_EXIT_CODES,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    application.callback()(_root)
    for name, command in COMMANDS.items():
        summary = command.summary
        application.command(name, cls=_GroupedHelp, help=summary, short_help=summary)(_function_of(command))
    return application


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        typer.echo(f"milpround {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Carries the flags that stand before a command."""


def _function_of(command: type[Arguments]) -> Callable[..., Arguments]:
    """Typer reads a command from a function's signature. Values stay text, so that both parsers convert them alike."""

    def function(**given: Given) -> Arguments:
        return command(given)

    parameters = [_argument(name, operand) for name, operand in command.operands().items()]
    parameters += [_option(name, flag) for name, flag in command.flags().items()]
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return function


def _argument(name: str, operand: Operand) -> inspect.Parameter:
    declaration = typer.Argument(
        None if operand.is_optional else ...,
        metavar=operand.kind.metavar,
        autocompletion=_completer(operand.kind),
    )
    return _parameter(name, list[str] if operand.is_repeated else str, declaration)


def _option(name: str, flag: Flag) -> inspect.Parameter:
    if flag.kind is None:
        return _parameter(name, bool, typer.Option(False, *flag.names, help=flag.help))
    declaration = typer.Option(None, *flag.names, help=flag.help, autocompletion=_completer(flag.kind))
    return _parameter(name, list[str] if flag.is_repeated else str, declaration)


def _parameter(name: str, annotation: Any, declaration: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=declaration, annotation=annotation)


def _completer(kind: Kind) -> Callable[[], list[str]] | None:
    return (lambda: list(kind.choices)) if kind.choices else None
