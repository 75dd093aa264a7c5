"""Progress, notices and warnings. They all go to standard error: a bar on a terminal, else plain lines."""

import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

_PLAIN_LINE_SECONDS = 10.0


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows of cells as lines, in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


class _Notices(logging.Handler):
    """Says each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        if message not in self._said:
            self._said.add(message)
            say(message)


def show_notices() -> None:
    """Print the package's log and Python's warnings as plain sentences."""
    log = logging.getLogger("polystart")
    log.handlers, log.propagate = [_Notices()], False
    log.setLevel(logging.INFO)

    def show(message: Any, *_: Any, **__: Any) -> None:
        log.warning("%s", message)

    warnings.showwarning = show


@contextmanager
def progress_display(unit: str) -> Iterator[Callable[[float, float], None]]:
    """A function to call, as often as one likes, with how much is done and how much there is."""
    if not sys.stderr.isatty():
        yield _PlainLines(unit).update
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), unit, TimeRemainingColumn(), "left")
    with Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        speed_estimate_period=300,
    ) as bar:
        tasks: list[Any] = []

        def update(done: float, total: float) -> None:
            if not tasks:
                tasks.append(bar.add_task("", total=total, completed=int(done)))
            bar.update(tasks[0], completed=done)

        yield update


class _PlainLines:
    def __init__(self, unit: str) -> None:
        self._unit = unit
        self._done_at_first: float | None = None
        self._first_advance: tuple[float, float] | None = None
        """When, and to what. The pace is measured from there, because compiling comes before it."""
        self._printed_at = time.monotonic()

    def update(self, done: float, total: float) -> None:
        now = time.monotonic()
        if self._done_at_first is None:
            self._done_at_first = done
        elif self._first_advance is None and done > self._done_at_first:
            self._first_advance = (now, done)
        if now - self._printed_at >= _PLAIN_LINE_SECONDS:
            self._printed_at = now
            line = f"{round(done, 1):,.10g} of {total:,.10g} {self._unit}"
            began, done_before = self._first_advance or (now, done)
            if done > done_before and now - began >= _PLAIN_LINE_SECONDS / 2:
                minutes, seconds = divmod(round((total - done) * (now - began) / (done - done_before)), 60)
                line += f", about {minutes}:{seconds:02d} left"
            say(line)
