"""The manual tells the truth: its commands run, its links resolve, its reference is current."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, environment, photograph, save_png

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def test_the_readmes_commands_run(tmp_path):
    subprocess.run([sys.executable, ROOT / "examples/draw_images.py", tmp_path / "img"], check=True)
    commands = re.findall(r"(?m)^edgecli .*", text("README.md"))
    assert len(commands) > 5
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    script = ["sh", "-ec", "\n".join(commands)]
    subprocess.run(script, cwd=tmp_path, env=environment(PATH=path), check=True)
    for name in "edges/gear.edges.png", "gear.svg", "smoothed/cells.smooth.png":
        assert (tmp_path / name).stat().st_size > 1000


def test_the_librarys_example_runs(cli):
    save_png("photo.png", photograph(channels=[3]))
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", text("docs/library.md"))[1], names)
    assert names["found"].edges.shape == names["soft"].shape[:2]


def test_the_example_config_is_valid(cli):
    save_png("a.png", photograph())
    Path("pyproject.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", text("docs/batch.md"))[1])
    assert cli("detect a.png --json").lines[0]["outputs"][1] == "edges/a.overlay.png"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text(target))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text("README.md")] == []


def test_the_command_reference_is_current():
    fresh = runpy.run_path(str(ROOT / "docs" / "make_commands.py"))["reference"]()
    assert fresh == text("docs/commands.md"), "docs/commands.md is stale; run make docs"
