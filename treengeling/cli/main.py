"""The program's entry. It takes over the signals before the slow imports, so that none prints a traceback."""

import gc
import os
import sys
from typing import NoReturn

from treengeling.cli import signals


def main() -> NoReturn:
    signals.defer()
    gc.disable()  # until the command is imported, which leaves no garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads that nothing here uses
    from treengeling.cli.commands import run_command_line

    code = run_command_line(sys.argv[1:])
    signals.ignore()
    if "treengeling.engine" not in sys.modules:  # then nothing is left to end, and all is flushed
        os._exit(code)  # taking the modules apart is a twentieth of a small run
    sys.exit(code)
