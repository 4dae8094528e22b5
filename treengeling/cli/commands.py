"""Picking the command, and turning every failure into one line and an exit code."""

import gc
import sys
import warnings
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import click

from treengeling.cli import signals, streams
from treengeling.cli.operands import is_readable_name, read_operands
from treengeling.errors import CheckpointWarning, FormulaWarning, OptionError, TreengelingError

# Each command's module, which is imported only when it is called.
COMMANDS = {"check": "check", "cube": "cube", "options": "options", "serve": "serve"}
COMMANDS |= dict.fromkeys(("submit", "jobs", "status", "result", "cancel", "resume", "delete"), "jobs")
# Before these existed, a command line that began with such a word solved the file of that name.
LATER_COMMANDS = dict.fromkeys(("simplify", "extend"), "simplify")
LATER_COMMANDS |= {"count": "count", "models": "count", "estimate": "estimate"}
COMMANDS |= LATER_COMMANDS
WARNINGS = FormulaWarning, CheckpointWarning
MIN_SIMILARITY = 0.7  # of a mistyped command; less takes the names of absent files for commands
ERROR = 1
WRONG_USAGE = 2


def run_command_line(arguments: list[str]) -> int:
    """Signals must be deferred on entry."""
    output = streams.take_over_streams()
    for category in WARNINGS:
        warnings.simplefilter("always", category)
    warnings.showwarning = _show_warning
    try:
        code = ERROR if output.failure else _run(arguments)
        sys.stdout.flush()
        if output.failure:
            raise output.failure
    except click.UsageError as error:
        code = _fail(error.format_message(), WRONG_USAGE)
    except OptionError as error:
        code = _fail(str(error), WRONG_USAGE)
    except TreengelingError as error:
        code = _fail(str(error), ERROR)
    except MemoryError as error:
        code = _fail(str(error) or "out of memory", ERROR)
    except KeyboardInterrupt:
        code = _fail("interrupted", ERROR)
    except OSError as error:
        code = _fail(str(error), ERROR)
    return code


def _run(arguments: list[str]) -> int:
    name, word = "treengeling", "solve"
    if arguments and arguments[0] in COMMANDS and not _solves_file_of_that_name(arguments):
        name, word, arguments = f"{name} {arguments[0]}", arguments[0], arguments[1:]
    elif arguments:
        _refuse_mistyped_command(arguments[0])
    command = getattr(import_module(f"treengeling.cli.{COMMANDS.get(word, word)}"), f"{word}_command")
    gc.freeze()  # Or the collections at exit walk all that was imported, a tenth of a small run.
    gc.enable()
    try:  # Click's own `main` would print an empty line at Ctrl-C
        signals.raise_at_first()
        with command.make_context(name, arguments) as context:
            return int(command.invoke(context) or 0)
    except click.exceptions.Exit as end:
        return end.exit_code
    finally:
        signals.defer()


def _solves_file_of_that_name(arguments: list[str]) -> bool:
    if arguments[0] not in LATER_COMMANDS or not is_readable_name(arguments[0]):
        return False
    from treengeling.cli.solve import solve_command

    try:
        parsed, _, _ = solve_command.make_parser(click.Context(solve_command)).parse_args(list(arguments))
        return read_operands(parsed["words"]).proof is None
    except click.UsageError:
        return False


def _refuse_mistyped_command(word: str) -> None:
    if word.isalpha() and word != "solve" and not is_readable_name(word):
        matches = get_close_matches(word.lower(), ["solve", *COMMANDS], 1, MIN_SIMILARITY)
        if matches:
            hint = f"did you mean `treengeling {matches[0]}`?"
            raise click.UsageError(f"{word} is no command and no file; {hint}")


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if issubclass(category, WARNINGS):
        print(f"treengeling: warning: {message}", file=sys.stderr)


def _fail(cause: str, code: int) -> int:
    print(f"treengeling: error: {' '.join(cause.splitlines())}", file=sys.stderr)
    return code
