"""A count agrees with its noun and its verb."""

import ast
import re

import pytest

from spn1.errors import counted
from spn1.files.reading.sheet import RowWarnings
from support.outside import ROOT

HEDGED_PLURAL = re.compile(r"[a-z]\((s|es|ies)\)")


def hedged_plurals(source):
    """Only strings are searched, since `len(s)` is sound code. An f-string's parts are strings."""
    nodes = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant))
    return [n.value for n in nodes if isinstance(n.value, str) and HEDGED_PLURAL.search(n.value)]


def test_the_search_finds_a_hedged_plural_and_leaves_code_alone():
    assert hedged_plurals('print(f"{len(s)} day(s)", "%d box(es)" % len(s))') == [
        " day(s)",
        "%d box(es)",
    ]


@pytest.mark.parametrize("folder", ["host", "logger", "firmware"])
def test_no_message_hedges_its_plural(folder):
    sources = {path: path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")}
    assert sources
    suspects = {path: text for path, text in sources.items() if HEDGED_PLURAL.search(text)}
    assert {path: found for path, text in suspects.items() if (found := hedged_plurals(text))} == {}


def test_the_manual_quotes_no_hedged_plural():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    assert [p.name for p in pages if HEDGED_PLURAL.search(p.read_text(encoding="utf-8"))] == []


def test_a_count_takes_its_noun_and_its_verb():
    assert [counted(n, "day") for n in (0, 1, 2)] == ["0 days", "1 day", "2 days"]
    assert [counted(n, "row is", "rows are") for n in (1, 2)] == ["1 row is", "2 rows are"]


def test_warnings_about_rows_read_for_one_and_for_many():
    warnings = RowWarnings()
    warnings.note("with no time", [7], "Left out")
    warnings.note("with too few fields", [2, 3, 4, 9])
    assert list(warnings.sentences()) == [
        "Left out 1 row with no time (line 7).",
        "Found 4 rows with too few fields (lines 2, 3, 4, …).",
    ]
