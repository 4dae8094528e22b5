"""What the display says at one moment, and its picture. Rich is imported only to draw one."""

from typing import TYPE_CHECKING, NamedTuple

from treengeling.progress import Progress, percent, spoken

if TYPE_CHECKING:
    from rich.console import RenderableType

BAR_WIDTH = 30


class Frame(NamedTuple):
    seconds: float
    share: float  # of the bar that is filled
    label: str  # after the bar, in bold
    remark: str  # after the label
    detail: str  # below the bar; it may be empty
    line: str  # all of it, where no bar can be drawn


def search_frame(progress: Progress) -> Frame:
    label, detail = f"{percent(progress.closed)} closed", f"{spoken(progress.seconds)}, {progress.activity}"
    return Frame(progress.seconds, progress.closed, label, progress.outlook, detail, str(progress))


def share_frame(seconds: float, share: float, verb: str) -> Frame:
    label = f"{share:.0%} {verb}"
    return Frame(seconds, share, label, spoken(seconds), "", f"{spoken(seconds)}: {label}")


def picture(frame: Frame) -> "RenderableType":
    from rich.console import Group
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    bar, row = ProgressBar(total=1, completed=frame.share, width=BAR_WIDTH), Table.grid(padding=(0, 2))
    row.add_row(bar, Text(frame.label, "bold"), Text(frame.remark))
    return Group(row, Text(frame.detail, "dim")) if frame.detail else row
