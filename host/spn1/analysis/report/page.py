"""Results as one HTML page that needs no other file, and no script."""

import re
from collections.abc import Sequence
from html import escape

from spn1.analysis.report.summary import summarise
from spn1.analysis.result import Result, cell, heading
from spn1.plots import as_data_url
from spn1_logger.scalar import Record

_FOLDED_FROM = 13  # rows
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2530; background: #fff;
  max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: 0; line-height: 1.2; overflow-wrap: anywhere }
h2 { margin: 2.5rem 0 .4rem; border-top: 1px solid #d8dde3; padding-top: 1rem }
a { color: inherit }
h2.summary { font-size: 1.1rem; margin: 1.3rem 0 0; border: 0; padding: 0 }
nav ul { display: grid; grid-template-columns: repeat(auto-fill, minmax(16rem, 1fr));
  gap: 0 2.5rem; list-style: none; margin: 2rem 0 0; padding: .8rem 1rem;
  background: #f3f5f7; border-radius: .4rem }
nav li { display: flex; justify-content: space-between; align-items: center; padding: .25rem 0 }
img { width: 100% }
code { background: #eef1f4; padding: 0 .2rem; border-radius: .2rem }
p { white-space: pre-line; margin: .4rem 0; max-width: 48rem; overflow-wrap: anywhere }
table { border-collapse: collapse; margin: .5rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e6e9ed }
th:first-child, td:first-child { text-align: left; white-space: nowrap }
details { overflow-x: auto; margin: .5rem 0 }
.note { color: #5a6470 }
.verdict { font-size: .85rem; font-weight: 600; color: #fff;
  padding: .15rem .5rem; border-radius: .3rem }
.pass { background: #24744a }
.fail { background: #b92f26 }
.inconclusive { background: #68727d }
"""


def page(title: str, lines: Sequence[str], results: Sequence[Result]) -> str:
    """`lines` introduce the page. The summary follows them, and then a section for each result."""
    contents = "".join(
        f'<li><a href="#part{i}">{escape(result.title)}</a> {_badge(result)}'
        for i, result in enumerate(results)
    )
    return "\n".join(
        [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>",
            *(f'<p class="note">{escape(line)}</p>' for line in lines),
            *(
                f'<h2 class="summary">{heading}</h2>' + "".join(map(_paragraph, paragraphs))
                for heading, paragraphs in summarise(results)
            ),
            f'<nav aria-label="Sections"><ul>{contents}</ul></nav>',
            *(_section(i, result) for i, result in enumerate(results)),
            "</html>\n",
        ]
    )


def _prose(words: str) -> str:
    """Words between backticks are a command."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(words))


def _paragraph(words: str) -> str:
    return f"<p>{_prose(words)}</p>"


def _badge(result: Result) -> str:
    return result.verdict and f'<span class="verdict {result.verdict}">{result.verdict}</span>'


def _section(number: int, result: Result) -> str:
    parts = [f'<h2 id="part{number}">{escape(result.title)} {_badge(result)}</h2>']
    parts += [_paragraph(words) for words in (result.summary, result.advice) if words]
    parts += [_paragraph(f"`{command}`") for command in result.commands]
    if result.warnings:
        parts.append(f'<p class="note">{_prose(" ".join(result.warnings))}</p>')
    if result.draw:
        parts.append(f'<img alt="Plot: {escape(result.title)}" src="{as_data_url(result.draw())}">')
    return "\n".join(
        [*parts, *(_table(name, rows) for name, rows in result.tables.items() if rows)]
    )


def _table(name: str, rows: Sequence[Record]) -> str:
    head = "".join(f"<th>{escape(heading(key))}" for key in rows[0])
    body = "".join("<tr>" + "".join(f"<td>{escape(cell(v))}" for v in row.values()) for row in rows)
    state = " open" if len(rows) < _FOLDED_FROM and len(rows[0]) < 10 else ""
    summary = f"<summary>{escape(heading(name).capitalize())}</summary>"
    return f"<details{state}>{summary}<table><tr>{head}{body}</table></details>"
