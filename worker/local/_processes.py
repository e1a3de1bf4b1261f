"""Child processes that cannot outlive this one, even if it is killed outright.

A small shell waits on a pipe whose other end only this process holds. However this process ends, the
kernel closes the pipe and the shell acts.
"""

import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path


class AtExit:
    """Runs a shell script once: on `fire`, or when this process ends."""

    def __init__(self, script: str, *arguments: str) -> None:
        self._shell = subprocess.Popen(
            ["/bin/sh", "-c", f"trap '' HUP INT TERM; read _; {script}", "sh", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        self.process_group = self._shell.pid

    def fire(self) -> None:
        if self._shell.returncode is None:
            self._shell.communicate()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = tempfile.mkdtemp(prefix="matchstream-")
    # If this process is killed its children die at the same moment, and may still be writing at first.
    janitor = AtExit('rm -rf "$1" || { sleep 2; rm -rf "$1"; }', folder)
    try:
        yield Path(folder)
    finally:
        janitor.fire()


class Child:
    """A process that appends its output to `log`. Ctrl-C does not reach it, so its owner picks the order."""

    def __init__(self, command: Sequence[str], log: Path, env: Mapping[str, str] | None = None) -> None:
        self.log = log
        self._reaper = AtExit("kill -KILL 0")
        try:
            with log.open("ab") as output:
                self._process = subprocess.Popen(
                    command,
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=subprocess.STDOUT,
                    env=env,
                    process_group=self._reaper.process_group,
                )
        except BaseException:
            self._reaper.fire()
            raise
        self.pid = self._process.pid

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def send_signal(self, number: int) -> None:
        self._process.send_signal(number)

    def wait(self, timeout: float | None = None) -> int:
        """The exit status. Raises subprocess.TimeoutExpired."""
        status = self._process.wait(timeout)
        self._reaper.fire()
        return status

    def stop(self, timeout: float = 60) -> int:
        """Ask it to end, and kill it if it has not after `timeout` seconds. Returns the exit status."""
        self._process.terminate()
        self.send_signal(signal.SIGCONT)
        try:
            return self.wait(timeout)
        except subprocess.TimeoutExpired:
            return self.kill()

    def kill(self) -> int:
        self._process.kill()
        return self.wait()

    def output(self) -> str:
        return self.log.read_text(errors="replace")

    def last_output(self, lines: int = 15) -> str:
        return "\n".join(self.output().splitlines()[-lines:])
