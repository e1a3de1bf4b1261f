import pytest

pytest.register_assert_rewrite(*(f"{__name__}.{helper}" for helper in ("checker", "faults", "load", "rig")))
