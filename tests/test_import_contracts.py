import grimp
import pytest

from tests.import_contracts import PrivateModules


@pytest.mark.parametrize(
    ("importer", "imported", "is_allowed"),
    [
        ("app.solver", "app.solver._store", True),
        ("app.solver.core.graph", "app.solver._store", True),
        ("app.solver._store", "app.solver._kernels.heap", True),
        ("app.engine._market", "app.solver.core", True),
        ("app.engine._market", "app.solver._store", False),
        ("app.engine._market", "app.solver._kernels.heap", False),
        ("app.solver._store", "app.solver.core._search", False),
        ("app.solvers", "app.solver._store", False),
    ],
)
def test_a_private_module_is_for_its_own_package(importer, imported, is_allowed):
    graph = grimp.ImportGraph()
    graph.add_import(importer=importer, imported=imported, line_number=1, line_contents="import")
    assert PrivateModules("private", {}, {}).check(graph, verbose=False).kept == is_allowed
