"""Every relative link in README.md and docs/ leads to a file, and its anchor to a heading."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
HTML_TARGET = re.compile(r"""\b(?:href|src)=["']([^"']*)""")


@cache
def blocks_of(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def targets_in(page):
    """The address of each link and picture. What only looks like one, in code, is left out."""
    for block in blocks_of(page):
        for token in [block, *(block.children or [])]:
            if token.type == "link_open":
                yield token.attrs["href"]
            elif token.type == "image":
                yield token.attrs["src"]
            elif token.type in ("html_block", "html_inline"):
                yield from HTML_TARGET.findall(token.content)


def anchors_in(page):
    """As GitHub makes them of the headings: in lower case, without punctuation, with hyphens for
    spaces, and with -1, -2 and so on after a heading that is repeated."""
    blocks, seen = blocks_of(page), Counter()
    for place, block in enumerate(blocks):
        if block.type == "heading_open":
            parts = blocks[place + 1].children
            title = "".join(part.content for part in parts if part.type in ("text", "code_inline"))
            anchor = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
            seen[anchor] += 1


def broken_links(page):
    broken = []
    for target in targets_in(page):
        address = urlsplit(target)
        if address.scheme or address.netloc:
            continue
        path = page.parent / unquote(address.path) if address.path else page
        needs_heading = address.fragment and path.suffix == ".md"
        if not path.exists():
            broken.append(f"{target}: no such file")
        elif needs_heading and unquote(address.fragment) not in anchors_in(path):
            broken.append(f"{target}: no such heading")
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_relative_link_resolves(page):
    assert broken_links(page) == []


def test_broken_links_are_told_from_sound_ones(tmp_path):
    (tmp_path / "other.md").write_text(
        "# `board.json`, version 1\n## Time\n## Time\n```sh\n# A comment\n```\n"
    )
    page = tmp_path / "page.md"
    page.write_text(
        "# The board's log\n"
        "[a](other.md) [b](other.md#boardjson-version-1) [c](other.md#time-1)\n"
        "[d](#the-boards-log) [e](https://example.org/x.md) `[f](in-code.md)`\n"
        "[over\ntwo lines](gone.md) [h](other.md#a-comment) [i](#time) ![j](gone.png)\n\n"
        "| Table |\n|---|\n| [k](other.md#time-2) |\n\n"
        '<img src="gone.svg">\n'
    )
    assert broken_links(page) == [
        "gone.md: no such file",
        "other.md#a-comment: no such heading",
        "#time: no such heading",
        "gone.png: no such file",
        "other.md#time-2: no such heading",
        "gone.svg: no such file",
    ]
