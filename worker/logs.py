"""Logs go to standard error: readable on a terminal, one JSON object a line anywhere else."""

import logging
import sys
from typing import Any, Literal

import structlog

from matchstream.worker.terminal import printable, printable_lines

LogFormat = Literal["auto", "json", "console"]
LogLevel = Literal["debug", "info", "warning", "error"]


def configure_logs(level: LogLevel = "info", format: LogFormat = "auto") -> None:
    """Send structlog's and the standard library's logs through one handler."""
    stamps: list[Any] = [structlog.stdlib.add_log_level, structlog.processors.TimeStamper("iso", utc=True)]
    formatter = structlog.stdlib.ProcessorFormatter
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *stamps, formatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        formatter(
            foreign_pre_chain=[*stamps, structlog.stdlib.add_logger_name],
            processors=[formatter.remove_processors_meta, *_renderers(format)],
        )
    )
    threshold = logging.getLevelNamesMapping()[level.upper()]
    logging.basicConfig(handlers=[handler], level=max(threshold, logging.WARNING), force=True)
    logging.captureWarnings(True)
    logging.getLogger("matchstream").setLevel(threshold)
    # aiokafka logs every failed attempt, many times a second. The worker logs each cause once instead.
    logging.getLogger("aiokafka").setLevel(logging.INFO if level == "debug" else logging.CRITICAL)


def _renderers(format: LogFormat) -> list[Any]:
    on_terminal = sys.stderr.isatty()
    if format == "console" or (format == "auto" and on_terminal):
        # Tracebacks are made text first. The console's own would print variables, which can hold passwords.
        console = structlog.dev.ConsoleRenderer(
            colors=on_terminal, exception_formatter=structlog.dev.plain_traceback
        )
        return [structlog.processors.format_exc_info, _make_printable, console]
    return [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]


def _make_printable(_logger: object, _level: str, entry: dict[str, Any]) -> dict[str, Any]:
    """The console shows strings as they are, and other values by their `repr`."""
    return entry | {
        key: printable_lines(value) if key == "exception" else printable(value)
        for key, value in entry.items()
        if isinstance(value, str)
    }
