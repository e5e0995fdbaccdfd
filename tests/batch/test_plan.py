"""Which files are read, and what their outputs are called."""

import os
from pathlib import Path

import pytest

from tests.support import files_in, photograph, save_png


def draw(*paths):
    for seed, path in enumerate(paths):
        save_png(path, photograph(16, 16, seed=seed))


@pytest.mark.parametrize(
    ("arguments", "stems"),
    [
        ("in", ["a/x.jpg", "a/x.png", "b/c/Y", "b/x"]),
        ("in/b", ["c/Y", "x"]),
        ("in/a/x.png in/b/x.png", ["a/x", "b/x"]),
        ("in/*/x.png", ["a/x", "b/x"]),
        ("in/**/*.PNG", ["b/c/Y"]),
        ("in/b/x.png ./in/b/../b/x.png", ["x"]),
        ("in/b/x.png --root in", ["b/x"]),
    ],
)
def test_outputs_mirror_the_tree(cli, arguments, stems):
    draw(
        "in/a/x.png", "in/a/x.jpg", "in/b/x.png", "in/b/c/Y.PNG", "in/.hidden.png", "in/.git/z.png"
    )
    Path("in/notes.txt").write_text("no image")
    os.symlink("..", "in/b/loop")
    assert cli(f"detect --emit edges {arguments}").code == 0
    assert sorted(files_in("edges")) == [f"{stem}.edges.png" for stem in stems]


def test_a_walk_skips_the_output_folder_below_it(cli):
    draw("a.png")
    for _ in range(2):
        assert [line["input"] for line in cli("detect . --json").lines] == ["./a.png"]


def test_a_template_may_name_folders_the_operator_and_the_format(cli):
    draw("a.png")
    assert cli("detect a.png --name {kind}/{stem}-{op}.tif").code == 0
    assert {name: data[:2] for name, data in files_in("edges").items()} == {
        "edges/a-canny.tif": b"II",
        "gradient/a-canny.tif": b"II",
    }
