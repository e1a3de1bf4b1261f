import json
import os
import pty
import subprocess
import sys

SCRIPT = """
import logging, structlog
from matchstream.worker.logs import configure_logs

configure_logs()
log = structlog.get_logger("matchstream.worker")
log.debug("hidden")
logging.getLogger("aiokafka.conn").error("hidden")
logging.getLogger("matchstream.other").warning("from the standard library")

def fail(password="hunter" + "2"):
    raise ValueError("broken")
try:
    fail()
except ValueError:
    log.exception("failed", partition=3)
"""


def test_logs_are_json_lines_unless_on_a_terminal():
    output = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True).stderr

    foreign, failed = map(json.loads, output.splitlines())

    assert (foreign["event"], foreign["level"]) == ("from the standard library", "warning")
    assert (failed["event"], failed["partition"]) == ("failed", 3) and "broken" in failed["exception"]


def test_on_a_terminal_they_are_text_and_tracebacks_show_no_variables():
    terminal, device = pty.openpty()
    subprocess.run([sys.executable, "-c", SCRIPT], stderr=device, check=True)
    output = os.read(terminal, 1 << 16).decode()
    os.close(terminal)
    os.close(device)

    assert "ValueError: broken" in output and '"event"' not in output and "hunter2" not in output


def test_no_text_in_them_acts_on_the_terminal():
    script = SCRIPT.replace("configure_logs()", "configure_logs(format='console')")
    script = script.replace("broken", r"\x1b[2J").replace("partition=3", r"market='\x1b[3J'")
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr

    assert "\x1b" not in output
    assert r"ValueError: \x1b[2J" in output and r"market=\x1b[3J" in output
