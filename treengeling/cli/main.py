"""The program's entry. It takes over the signals before the slow imports, so that none prints a traceback."""

import sys
from typing import NoReturn

from treengeling.cli import signals


def main() -> NoReturn:
    signals.defer()
    from treengeling.cli.commands import run_command_line

    code = run_command_line(sys.argv[1:])
    signals.ignore()
    sys.exit(code)
