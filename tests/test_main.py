"""The command as a whole, and the shape of the package."""

import ast
import importlib
import os
import subprocess
import sys
import tomllib

import pytest

from support import ROOT, cli

# Each layer may import those before it.
LAYERS = [
    "model",
    "native",
    "sources",
    "solvers",
    "store",
    "runner",
    "analysis",
    "render",
    "experiment",
    "cli",
]
# Narrower limits: tables and figures know no problem or solver, and solvers know no file.
FORBIDDEN = {
    "solvers": {"sources"},
    **{
        layer: {"model", "native", "sources", "solvers", "runner"}
        for layer in ("store", "analysis", "render")
    },
}


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, env=os.environ | environment, check=True
    ).stdout


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("cutebench."))


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    files = list((ROOT / "cutebench" / layer).rglob("*.py"))
    barred = set(LAYERS[LAYERS.index(layer) + 1 :]) | FORBIDDEN.get(layer, set())
    assert files
    assert [(path.name, name) for path in files for name in imported_layers(path) if name in barred] == []


def test_the_shared_modules_import_no_layer():
    files = [path for path in (ROOT / "cutebench").glob("*.py") if not path.name.startswith("__")]
    assert files
    assert [(path.name, name) for path in files for name in imported_layers(path) if name in LAYERS] == []


def test_the_wheel_takes_every_package():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    found = {
        ".".join([name, *file.parent.relative_to(ROOT / folder).parts])
        for name, folder in settings["package-dir"].items()
        for file in (ROOT / folder).rglob("*.py")
    }
    assert found == set(settings["packages"])


def test_help_imports_no_numerical_library():
    script = (
        "import sys, cutebench.cli._main as m; m.main(['-h'], standalone_mode=False); print(*sys.modules)"
    )
    loaded = set(python("-c", script).decode().split())
    assert "click" in loaded
    assert not loaded & {"numpy", "pandas", "numba", "llvmlite"}


def test_a_mistyped_command_gets_a_suggestion():
    result = cli("profle")
    assert result.exit_code == 2
    assert "Did you mean profile" in result.output


def test_greek_letters_on_a_legacy_code_page(tmp_path):
    model = tmp_path / "mine.py"
    model.write_text(
        'from cutebench.model import *\ndef p():\n    "With λ."\n    return minimize(variables(1.0) ** 2)\n',
        "utf-8",
    )
    assert rb"With \u03bb." in python("-m", "cutebench", "show", f"{model}::p", PYTHONIOENCODING="cp1252")


@pytest.mark.parametrize("package", ["", ".model", ".analysis", ".render"])
def test_every_public_name_is_there_and_documented(package):
    module = importlib.import_module(f"cutebench{package}")
    assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []
