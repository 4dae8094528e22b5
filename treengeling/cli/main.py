"""The program's entry: it picks the command, and turns every failure into one line and an exit code."""

import gc
import os
import signal
import sys
import warnings
from importlib import import_module
from typing import Any, NoReturn

import click

from treengeling.errors import CheckpointWarning, FormulaWarning, OptionError, TreengelingError

# Each command's module, which is imported only when it is called.
COMMANDS = {"check": "check", "cube": "cube", "options": "options", "serve": "serve"}
COMMANDS |= dict.fromkeys(("submit", "jobs", "status", "result", "cancel", "resume", "delete"), "jobs")
WARNINGS = FormulaWarning, CheckpointWarning
ERROR = 1
WRONG_USAGE = 2


def main() -> NoReturn:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    for category in WARNINGS:
        warnings.simplefilter("always", category)
    warnings.showwarning = _show_warning
    try:
        code = _run(sys.argv[1:])
        sys.stdout.flush()
    except click.UsageError as error:
        code = _fail(error.format_message(), WRONG_USAGE)
    except OptionError as error:
        code = _fail(str(error), WRONG_USAGE)
    except TreengelingError as error:
        code = _fail(str(error), ERROR)
    except MemoryError as error:
        code = _fail(str(error) or "out of memory", ERROR)
    except (click.Abort, KeyboardInterrupt):
        code = _fail("interrupted", ERROR)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python flushes it again at exit
        code = _fail(str(error), ERROR)
    sys.exit(code)


def _run(arguments: list[str]) -> int:
    name, word = "treengeling", "solve"
    if arguments and arguments[0] in COMMANDS:
        name, word, arguments = f"{name} {arguments[0]}", arguments[0], arguments[1:]
    command = getattr(import_module(f"treengeling.cli.{COMMANDS.get(word, word)}"), f"{word}_command")
    gc.freeze()  # Or the collections at exit walk all that was imported, a tenth of a small run.
    return int(command.main(arguments, name, standalone_mode=False) or 0)


def _interrupt(*_: object) -> None:
    """Further signals are ignored, so that the clean-up runs to its end."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if issubclass(category, WARNINGS):
        print(f"treengeling: warning: {message}", file=sys.stderr)


def _fail(cause: str, code: int) -> int:
    print(f"treengeling: error: {' '.join(cause.splitlines())}", file=sys.stderr)
    return code
