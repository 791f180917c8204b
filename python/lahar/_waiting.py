"""Progress bars, and Ctrl-C during work that does not return to Python."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")

POLL_SECONDS = 0.1
GRACE_SECONDS = 0.6
"""For how long interrupted work may go on before the caller stops waiting for it."""


class Progress:
    """A bar that appears once a call has taken a second. By default it is shown only in a terminal or a notebook."""

    def __init__(self, is_wanted: bool | None) -> None:
        if is_wanted is None:
            is_wanted = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._is_wanted = is_wanted
        self._bar: tqdm[Any] | None = None

    def show(self, fraction: float) -> None:
        if not self._is_wanted:
            return
        if self._bar is None:
            layout = "{percentage:3.0f}% |{bar}| {elapsed}, {remaining} left"
            self._bar = tqdm(total=1.0, delay=1, leave=False, bar_format=layout, miniters=0)
        self._bar.update(min(fraction, 1.0) - self._bar.n)

    def note(self, line: str) -> None:
        if self._is_wanted:
            tqdm.write(line, file=sys.stderr)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()


def interruptibly(
    work: Callable[[], T], poll: Callable[[], None] | None = None, stop: Callable[[], None] | None = None
) -> T:
    """Does `work` on another thread, so that this one can take Ctrl-C.

    `poll` is called ten times a second. After an exception here, `stop` asks the work to end. Work that can be stopped
    may still have files to finish, so the interpreter waits for it before it exits.
    """
    outcome: Future[T] = Future()
    is_done = threading.Event()

    def complete() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)
        is_done.set()

    threading.Thread(target=complete, name="lahar", daemon=stop is None).start()
    try:
        while not is_done.wait(POLL_SECONDS):
            if poll:
                poll()
    except BaseException:
        if stop:
            stop()
            is_done.wait(GRACE_SECONDS)
        raise
    return outcome.result()
