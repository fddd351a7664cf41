from graphlib import TopologicalSorter

import grimp


def test_no_file_imports_itself_by_way_of_others():
    """`lint-imports` compares siblings, and so misses a circle through a folder's `__init__.py`."""
    graph = grimp.build_graph(
        "tcbba_env", "tcbba_baselines", cache_dir=None, exclude_type_checking_imports=True
    )
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # Its error lists the circle.
    assert order.index("tcbba_env.support.errors") < order.index("tcbba_env.cli.main")
