"""Imports run one way, and the light ones first."""

import ast
import subprocess
import sys

import imagecodecs
import pytest

import edgecli
from tests.support import ROOT, environment, photograph, save_png

BASE = {"arrays", "errors", "machine", "parallel", "progress", "__version__"}
NUMERICS = {"kernels", "stages"}
MAY_IMPORT = {
    "__init__": {"api"},
    "__main__": {"cli"},
    "cli": {"batch", "api", "pipeline", "operators", "quality", "files", "picture", *NUMERICS},
    "batch": {"pipeline", "operators", "quality", "files", "picture", "stages"},
    "api": {"pipeline", "operators", "files", "picture", *NUMERICS},
    "pipeline": {"operators", "picture", "stages"},
    "operators": NUMERICS,
    "quality": {"stages"},
    "files": {"picture", "stages"},
    "picture": {"stages"},
    "stages": {"kernels"},
}
ONLY_IN = {"click": "cli", "imagecodecs": "files", "imageio": "files", "tifffile": "files"}
MODULES = sorted(path.relative_to(ROOT / "edgecli") for path in (ROOT / "edgecli").rglob("*.py"))


def imported(module):
    for node in ast.walk(ast.parse((ROOT / "edgecli" / module).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import would escape this test"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_imports_run_down_the_layers(module):
    layer = module.parts[0].removesuffix(".py")
    for package, *rest in imported(module):
        assert ONLY_IN.get(package, layer) == layer
        if package == "edgecli":
            assert rest[0] in {layer, *BASE, *MAY_IMPORT.get(layer, ())}


def test_the_public_names():
    expected = ["Contour", "Detection", "Error", "Kernel", "detect", "kernel", "read", "smooth"]
    assert edgecli.__all__ == expected
    assert all(callable(getattr(edgecli, name)) for name in expected)


def test_a_plain_run_loads_no_heavy_library(tmp_path):
    pytest.importorskip("edgecli.stages.core.compiled", reason="the twin links with SciPy")
    save_png(tmp_path / "a.png", photograph())
    (tmp_path / "b.jpg").write_bytes(imagecodecs.jpeg8_encode(photograph()))
    code = "import sys, edgecli.cli as c; assert not c.run(['detect', '.']); print(*sys.modules)"
    env = environment(EDGECLI_BACKEND="")
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert not {"scipy", "PIL", "imageio", "tifffile", "tqdm", "logging"} & set(loaded.split())
