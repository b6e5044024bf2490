"""Runs the library's calls so that Ctrl-C stops them and their warnings become Python's."""

import inspect
import threading
import warnings
from collections.abc import Callable
from typing import TypeVar

from warptune._errors import InputWarning
from warptune._native import Call

T = TypeVar("T")

POLL_SECONDS = 0.05  # an interrupt that comes without a signal does not end a wait
GRACE_SECONDS = 0.5  # for cancelled work to end; after that it ends in the background


def warn(message: str, category: type[Warning]) -> None:
    """Warns at the line that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def run(work: Callable[[Call], T]) -> T:
    """Does `work` on a thread of its own, while this one waits where a signal can reach it.

    That thread holds all that the work uses, so it is safe to leave behind.
    """
    call, done = Call(), threading.Event()
    results: list[T] = []
    failures: list[BaseException] = []

    def attempt() -> None:
        try:
            results.append(work(call))
        except BaseException as failure:  # noqa: BLE001 (it is raised again below)
            failures.append(failure)
        finally:
            done.set()

    try:
        threading.Thread(target=attempt, name="warptune", daemon=True).start()
        while not done.wait(POLL_SECONDS):
            pass
    except BaseException:
        call.cancel()
        done.wait(GRACE_SECONDS)
        failures.clear()  # its traceback would keep the inputs until the next collection
        raise
    while (message := call.next_warning()) is not None:
        warn(message, InputWarning)
    if failures:
        raise failures.pop()
    return results.pop()
