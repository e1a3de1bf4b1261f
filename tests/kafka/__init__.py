import pytest

_HELPERS = ("checker", "faults", "load", "rig", "worker_process")
pytest.register_assert_rewrite(*(f"{__name__}.{helper}" for helper in _HELPERS))
