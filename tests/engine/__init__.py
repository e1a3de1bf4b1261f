import pytest

pytest.register_assert_rewrite("tests.engine.driver", "tests.engine.simulation")
