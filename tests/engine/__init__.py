import pytest

pytest.register_assert_rewrite("tests.engine.brute_force", "tests.engine.driver", "tests.engine.simulation")
