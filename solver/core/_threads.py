"""Runs two kernels at once, which they can because they release the GIL."""

import threading
from collections.abc import Callable


def run_side_by_side(first: Callable[[], None], second: Callable[[], None]) -> None:
    """A thread lasts only for the call, so there is no pool to share, to shut down, or to lose in a fork."""
    errors: list[BaseException] = []

    def run_second() -> None:
        try:
            second()
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run_second, name="matchstream-pricing")
    try:
        thread.start()
    except RuntimeError:  # The process may have no more threads, or is exiting.
        first()
        second()
        return
    try:
        first()
    finally:
        thread.join()
    if errors:
        raise errors[0]
