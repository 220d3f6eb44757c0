import ast
from graphlib import TopologicalSorter
from pathlib import Path

import tempoexpress

PACKAGE = Path(tempoexpress.__file__).parent
ROWS = [
    "model config errors limits resources",
    "io edit_distance",
    "transcription",
    "rhythm",
    "melody",
    "analysis",
    "casebase",
    "retrieval",
    "adaptation",
    "rendering",
    "pipeline",
    "evaluation",
    "api",
    "web",
    "cli",
    "__main__",
]
ROW_OF = {name: row for row, names in enumerate(ROWS) for name in names.split()}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}
TREES = {module: ast.parse(path.read_text("utf-8")) for module, path in MODULES.items()}


def imports(module):
    """The package's modules that one imports, inside functions too."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from {alias.name.removeprefix("tempoexpress.") for alias in node.names} & MODULES.keys()
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("tempoexpress"):
            for alias in node.names:
                name = f"{node.module}.{alias.name}".removeprefix("tempoexpress.")
                yield name if name in MODULES else name.rpartition(".")[0] or "api"


def test_each_row_imports_only_from_the_rows_above():
    upwards = [
        (module, imported)
        for module in MODULES
        for imported in imports(module)
        if ROW_OF[imported.partition(".")[0]] > ROW_OF[module.partition(".")[0]]
    ]
    assert not upwards


def test_no_modules_import_each_other():
    order = TopologicalSorter({module: set(imports(module)) for module in MODULES}).static_order()
    assert set(order) == MODULES.keys()


def test_every_module_and_public_definition_has_a_docstring():
    bare = [module for module, tree in TREES.items() if not ast.get_docstring(tree)]
    bare += [
        f"{module}.{node.name}"
        for module, tree in TREES.items()
        for node in tree.body
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
        and not node.name.startswith("_")
        and not ast.get_docstring(node)
    ]
    assert not bare
