"""import-linter keeps the layers apart. This looks inside them."""

from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def assert_no_circle(graph):
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    TopologicalSorter(imports).prepare()


def test_no_file_imports_itself_through_others():
    """Imports inside functions and for type checking count too."""
    graph = grimp.build_graph("cspdsl", cache_dir=None)
    assert_no_circle(graph)
    graph.add_import(importer="cspdsl.model.values", imported="cspdsl.model.problem")
    with pytest.raises(CycleError):
        assert_no_circle(graph)
