"""Reads the project's Markdown pages, as far as the tests of the docs need it."""

import functools
import re
import textwrap

from support import ROOT

DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("src/*/README.md")), *MANUAL]

_BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.DOTALL | re.MULTILINE)
_CODE = re.compile(r"`([^`]+)`")
_HEADING = re.compile(r"^#+ +(.*?) *$", re.MULTILINE)


def read(name):
    return (DOCS / name).read_text()


def blocks(text, *languages):
    """The content of each fenced block in one of these languages."""
    return [textwrap.dedent(content) for _, language, content in _BLOCK.findall(text) if language in languages]


def prose(text):
    """The text with empty lines in place of its fenced blocks."""
    return _BLOCK.sub(lambda block: "\n" * block[0].count("\n"), text)


def code_spans(text):
    return _CODE.findall(prose(text))


def links(text):
    """The line and the target of each link and picture."""
    text = _CODE.sub(lambda span: "\n" * span[0].count("\n"), prose(text))
    found = re.finditer(r'\]\(([^)\s]*)[^)]*\)|^\[[^\]]+\]: +(\S+)|\b(?:src|href)="([^"]*)"', text, re.MULTILINE)
    return [(text.count("\n", 0, link.start()) + 1, link[link.lastindex]) for link in found]


@functools.cache
def anchors(page):
    """The anchor that GitHub gives each heading."""
    titles = [re.sub(r"\]\([^)]*\)", "", title) for title in _HEADING.findall(prose(page.read_text()))]
    return [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles]


def section(text, title):
    """The text under a heading, with that of its subheadings, but without fenced blocks."""
    text = prose(text)
    heading = re.search(rf"^(#+) {re.escape(title)}$", text, re.MULTILINE)
    assert heading, f"there is no heading {title}"
    return re.split(rf"^#{{1,{len(heading[1])}}} ", text[heading.end() :], maxsplit=1, flags=re.MULTILINE)[0]


def rows(text, first_heading):
    """The cells of each row, in all tables whose first column has this heading."""
    found = []
    for table in re.findall(r"(?:^\|.*\n?)+", prose(text), re.MULTILINE):
        head, _, *body = ([cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in table.splitlines())
        if head[0] == first_heading:
            found += body
    return found


def first_column(text, heading):
    """The pieces of code in the first column of those tables."""
    return [span for row in rows(text, heading) for span in code_spans(row[0])]
