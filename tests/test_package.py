"""The shape of the package: who may import whom, and that an installation has every file."""

import ast
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
_BELOW = {"ir", "layouts"}
MAY_IMPORT = {
    "ir": set(),
    "layouts": {"ir"},
    "compiler": _BELOW,
    "accounting": _BELOW,
    "physical": _BELOW,
    "render": _BELOW,
    "protocols": _BELOW | {"compiler", "accounting", "physical"},
    "cli": _BELOW | {"compiler", "accounting", "physical", "render", "protocols"},
}


def imported_folders(path):
    """The top-level folders that a module imports from, at any depth in its code."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("patchplan") for alias in node.names), path
        elif isinstance(node, ast.ImportFrom) and node.level > len(package):
            names = [node.module] if node.module else [alias.name for alias in node.names]
            yield from (name.split(".")[0] for name in names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            assert not node.module.startswith("patchplan"), path


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_only_go_down(folder):
    modules = sorted((ROOT / folder).rglob("*.py"))
    assert modules
    for path in modules:
        assert set(imported_folders(path)) - {folder} <= MAY_IMPORT[folder], path


def test_the_build_lists_every_package_and_data_file():
    setup = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    for folder in ("api", *MAY_IMPORT):
        for path in (ROOT / folder).rglob("*.*"):
            if "__pycache__" in path.parts:
                continue
            parts = path.relative_to(ROOT).parts[folder == "api" : -1]
            package = ".".join(["patchplan", *parts])
            assert package in setup["packages"], path
            patterns = ["*.py", *setup["package-data"].get(package, [])]
            assert any(path.match(pattern) for pattern in patterns), path
