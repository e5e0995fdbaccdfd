import runpy

import pytest

from edgecli.operators import all_operators
from tests.support import MAIN, ROOT, names


@pytest.fixture(autouse=True)
def _narrow_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def test_the_list_leads_with_a_handful_of_detectors(cli):
    _title, *rows = cli("ops").out.split("\n\n")[0].splitlines()
    first = [row.split()[0] for row in rows]
    assert first[0] == "canny"
    assert len(first) <= 6
    assert set(first) <= set(names("detect"))


def test_the_list_gives_each_operator_one_line_and_the_main_ones_first(cli):
    _, families = cli("ops").out.split("\n\n", 1)
    rows = [line.split(None, 2) for line in families.splitlines() if line.startswith("  ")]
    listed = {row[0]: row[1:] for row in rows}
    assert list(listed)[:6] == MAIN
    assert [listed[op][0] for op in ("canny", "log", "nalwa")] == ["dsk", "d-k", "d--"]
    for operator in all_operators():
        assert listed[operator.name][1] == operator.summary, "shorten it, to fit on one line"


@pytest.mark.parametrize("operator", all_operators(), ids=lambda operator: operator.name)
def test_an_explanation_has_the_purpose_the_ranges_and_the_source(cli, operator):
    text = "".join(cli("ops", operator.name).out.split())
    for part in (
        *operator.purpose,
        operator.source,
        *(p.allowed for p in operator.parameters.values()),
    ):
        assert "".join(part.split()) in text


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "make_operators.py"))
    fresh = script["PAGE"].read_text("utf-8") == script["reference"]()
    assert fresh, "docs/operators.md is stale; run make docs (python docs/make_operators.py)"
