"""Runs two kernels at once, which they can because they release the GIL."""

import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def run_side_by_side(first: Callable[[], Result], second: Callable[[], Result]) -> tuple[Result, Result]:
    """A thread lasts only for the call, so there is no pool to share, to shut down, or to lose in a fork."""
    results: list[Result] = []
    errors: list[BaseException] = []

    def run_second() -> None:
        try:
            results.append(second())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run_second, name="matchstream-pricing")
    try:
        thread.start()
    except RuntimeError:  # The process may have no more threads, or is exiting.
        return first(), second()
    try:
        result = first()
    finally:
        thread.join()
    if errors:
        raise errors[0]
    return result, results[0]
