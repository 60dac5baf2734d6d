import ast
import configparser

import pytest
from support import ROOT

import pprz_gvf

# Each part may import those of the levels before its own, and `errors`.
LEVELS = [
    {"messages", "guidance"},
    {"flight"},
    {"foresight"},
    {"control"},
    {"link", "logs"},
    {"standin", "ui", "api"},
    {"cli"},
]
MAY_IMPORT = {part: set().union(*LEVELS[:height]) for height, level in enumerate(LEVELS) for part in level}


def sources(part):
    return list((ROOT / part if part in ("ui", "messages") else ROOT / "pprz_gvf" / part).rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".") for alias in node.names)


@pytest.mark.parametrize("part", sorted(MAY_IMPORT))
def test_imports_point_one_way_and_only_the_panel_knows_qt(part):
    assert sources(part)
    for path in sources(part):
        for name in imports(path):
            assert name[0] != "pprz_gvf" or name[1] in {part, "errors", *MAY_IMPORT[part]}, (path, name)
            assert part == "ui" or name[0] not in ("PyQt5", "pyqtgraph"), path


def test_only_the_gate_makes_orders():
    calls = {
        path.name
        for part in MAY_IMPORT
        for path in sources(part)
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Order"
    }
    assert calls == {"gate.py"}


def test_every_package_is_installed():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "pprz_gvf").rglob("__init__.py")}
    for top in ("ui", "messages"):
        found |= {".".join(("pprz_gvf", *p.parent.relative_to(ROOT).parts)) for p in (ROOT / top).rglob("__init__.py")}
    assert set(config["options"]["packages"].split()) == found


def test_the_public_api_is_documented():
    manual = (ROOT / "docs" / "python-api.md").read_text()
    assert [name for name in pprz_gvf.__all__ if f"`{name}" not in manual] == []
