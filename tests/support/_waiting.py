import asyncio
import inspect
import time

POLL_SECONDS = 0.05


def wait_until(condition, what="the condition", timeout=120):
    """Poll until `condition()` is truthy, and return its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(POLL_SECONDS)
    return value


async def eventually(condition, what="the condition", timeout=120):  # noqa: ASYNC109
    """`wait_until` for async tests. `condition` may be a coroutine function."""
    deadline = time.monotonic() + timeout
    while True:
        value = condition()
        if value := await value if inspect.isawaitable(value) else value:
            return value
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        await asyncio.sleep(POLL_SECONDS)


def wait_for_output(child, text, timeout=120):
    """Wait until a Child has written `text`. Fails at once if it ends without."""

    def written():
        was_running = child.running
        found = text in child.output()
        assert found or was_running, f"ended without writing {text!r}:\n{child.last_output()}"
        return found

    wait_until(written, f"{text!r} in {child.log}", timeout)
