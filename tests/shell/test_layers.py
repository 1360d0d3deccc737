import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import admm4pop_cli

PACKAGE = Path(admm4pop_cli.__file__).parent
LAYERS = [
    "core",
    "model",
    "execution",
    "formats",
    "reformulate",
    "certify",
    "solver",
    "api",
    "suite",
    "report",
    "cli",
    "pyomo_plugin",
]
REFORMULATE_LAYERS = (
    "algebra flat rewriting flatten losses crossings two_values presolve scaling prepare lifting refill"
)
SOLVER_LAYERS = (
    "clock measures outcome fit descent local preparation stopped verdict paper admm discrete "
    "search certification algorithms decentralized driver"
)


def imported_modules(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names if alias.name != "__version__")


@pytest.mark.parametrize(
    ("package", "layers"),
    [
        ("admm4pop_cli", LAYERS),
        ("admm4pop_cli.reformulate", REFORMULATE_LAYERS.split()),
        ("admm4pop_cli.solver", SOLVER_LAYERS.split()),
    ],
)
def test_every_part_has_its_place_and_imports_go_one_way(package, layers):
    folder = PACKAGE.parent.joinpath(*package.split("."))
    layer_of = {path: path.relative_to(folder).parts[0].removesuffix(".py") for path in folder.rglob("*.py")}
    assert set(layer_of.values()) - {"__init__", "__main__"} == set(layers)
    backward = [
        f"{path.relative_to(folder)} imports {name}"
        for path, layer in layer_of.items()
        for name in imported_modules(path)
        if layer in layers and name.startswith(f"{package}.")
        if name.removeprefix(f"{package}.").split(".")[0] not in layers[: layers.index(layer) + 1]
    ]
    assert backward == []
