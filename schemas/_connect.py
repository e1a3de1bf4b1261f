"""Kafka Connect's `JsonConverter` writes a schema beside each value, and some values need it to be read."""

from typing import Any

from ._limits import MAX_NESTING
from ._readers import from_base64, read_id, wrong

_DECIMAL = "org.apache.kafka.connect.data.Decimal"
_VARIABLE_DECIMAL = "io.debezium.data.VariableScaleDecimal"
_MAX_DECIMAL_BYTES = 100
_MICROSECONDS_IN_UNIT = {
    "org.apache.kafka.connect.data.Date": (86_400_000_000, 1),
    "io.debezium.time.Date": (86_400_000_000, 1),
    "io.debezium.time.MicroTimestamp": (1, 1),
    "io.debezium.time.NanoTimestamp": (1, 1000),
}
"""As a numerator and a denominator. Connect's own `Timestamp` is in milliseconds already."""


def is_connect_envelope(raw: dict[Any, Any]) -> bool:
    return len(raw) == 2 and "payload" in raw and "schema" in raw


def payload_of(envelope: dict[Any, Any]) -> object:
    """The payload as plain values. Raises `Refused`."""
    return _plain("payload", envelope["payload"], envelope["schema"], MAX_NESTING)


def _plain(field: str, value: Any, schema: Any, levels: int) -> object:
    if value is None or not isinstance(schema, dict) or not levels:
        return value
    kind, name = schema.get("type"), schema.get("name")
    if name == _DECIMAL and isinstance(value, str):
        parameters = schema.get("parameters")
        return _decimal(field, value, parameters.get("scale") if isinstance(parameters, dict) else None)
    if name == _VARIABLE_DECIMAL and isinstance(value, dict):
        return _decimal(field, value.get("value"), value.get("scale"))
    if type(value) is int and isinstance(name, str) and name in _MICROSECONDS_IN_UNIT and abs(value) < 2**63:
        times, per = _MICROSECONDS_IN_UNIT[name]
        return value * times // per / 1000
    if kind == "bytes" and isinstance(value, str):
        return from_base64(field, value)
    if kind == "array" and isinstance(value, list):
        return [_plain(field, item, schema.get("items"), levels - 1) for item in value]
    if kind == "map" and (entries := _entries(field, value)) is not None:
        return {key: _plain(field, item, schema.get("values"), levels - 1) for key, item in entries.items()}
    if kind == "struct" and isinstance(value, dict) and isinstance(members := schema.get("fields"), list):
        named = {str(member.get("field")): member for member in members if isinstance(member, dict)}
        return {key: _plain(key, item, named.get(key), levels - 1) for key, item in value.items()}
    return value


def _entries(field: str, value: object) -> dict[Any, Any] | None:
    """A map whose keys are not strings is written as an array of pairs."""
    if isinstance(value, list) and all(isinstance(pair, list) and len(pair) == 2 for pair in value):
        return {read_id(f"{field} key", key): item for key, item in value}
    return value if isinstance(value, dict) else None


def _decimal(field: str, encoded: object, scale: object) -> float:
    """Base64 of the unscaled integer. Text such as "1234" is that too, and not the number that it looks."""
    unscaled = from_base64(field, encoded)
    try:
        if len(unscaled) <= _MAX_DECIMAL_BYTES:
            return float(f"{int.from_bytes(unscaled, signed=True)}e{-int(str(scale))}")
    except ValueError:
        pass
    raise wrong(
        field, encoded, "a decimal that cannot be read; set the converter's decimal.format to NUMERIC"
    )
