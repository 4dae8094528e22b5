"""Where frames are shown: on a terminal, below a notebook's cell, or as lines of a log."""

import io
import os
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Protocol, TextIO

from treengeling.job.display.frames import Frame, picture

FIRST_LINE_SECONDS = 10.0
MAX_LINE_SECONDS = 300.0
NOTEBOOK_COLUMNS = 100
NOTEBOOK_HTML = '<pre style="font-family:monospace;white-space:pre;overflow-x:auto">{code}</pre>'

WriteLine = Callable[[str], object]


class Screen(Protocol):
    def show(self, frame: Frame) -> None: ...
    def clear(self) -> None: ...


def open_screen(write_line: WriteLine) -> Screen:
    # Only a notebook's shell has a kernel. Its standard error may claim to be a terminal.
    if "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel"):
        return Notebook()
    if _can_redraw(sys.stderr):
        return Terminal()
    return PlainLines(write_line)


class Terminal:
    """Where standard output is the terminal too, its lines go above the bar."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        console = Console(stderr=True, highlight=False)
        self._live = Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=_can_redraw(sys.stdout)
        )

    def show(self, frame: Frame) -> None:
        self._live.start()
        self._live.update(picture(frame), refresh=True)

    def clear(self) -> None:
        self._live.stop()


class Notebook:
    """One output of the cell is replaced again and again. Rich's own way would need ipywidgets."""

    def __init__(self) -> None:
        self._output = import_module("IPython.display").display({"text/plain": ""}, raw=True, display_id=True)

    def show(self, frame: Frame) -> None:
        from rich.console import Console
        from rich.theme import Theme

        console = Console(
            file=io.StringIO(),
            record=True,
            force_jupyter=False,
            color_system="truecolor",
            width=NOTEBOOK_COLUMNS,
            theme=Theme({"bar.back": "grey74"}),  # on a white page, Rich's dark grey would look filled
        )
        console.print(picture(frame))
        html = console.export_html(inline_styles=True, code_format=NOTEBOOK_HTML)
        self._output.update({"text/html": html, "text/plain": frame.line}, raw=True)

    def clear(self) -> None:
        self._output.update({"text/plain": ""}, raw=True)


class PlainLines:
    """They come ever less often, so that a run of days leaves a short log."""

    def __init__(self, write_line: WriteLine) -> None:
        self._write_line = write_line
        self._due = FIRST_LINE_SECONDS

    def show(self, frame: Frame) -> None:
        if frame.seconds >= self._due:
            self._due = frame.seconds + min(max(frame.seconds / 2, FIRST_LINE_SECONDS), MAX_LINE_SECONDS)
            self._write_line(frame.line)

    def clear(self) -> None:
        """The lines stay."""


def _can_redraw(stream: TextIO) -> bool:
    try:
        return stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    except (AttributeError, ValueError):  # it is missing or closed
        return False
