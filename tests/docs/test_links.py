"""The checks of `make docs`, with no need for MkDocs. They also cover the pages outside docs/."""

from urllib.parse import unquote, urlsplit

import yaml

from docs_support import DOCS, MANUAL, PAGES, anchors, blocks, code_spans, links
from support import ROOT


def broken_links(page):
    for line, target in links(page.read_text()):
        address = urlsplit(target)
        if address.scheme:
            continue
        file = (page.parent / unquote(address.path)).resolve() if address.path else page
        if not file.exists():
            yield line, f"{target}: no such file"
        elif address.fragment and (file.suffix != ".md" or unquote(address.fragment) not in anchors(file)):
            yield line, f"{target}: no such heading"


def test_each_link_leads_to_a_file_and_a_heading():
    faults = [f"{page.relative_to(ROOT)}:{line}: {fault}" for page in PAGES for line, fault in broken_links(page)]
    assert not faults, "\n".join(faults)


def test_the_check_finds_broken_links_and_ignores_code(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# `prism up` and a robot's [part](page.md)\n"
        "[good](#prism-up-and-a-robots-part) `[code](gone.md)` [outside](https://example.org/#gone)\n"
        "```sh\n# comment\n[code](gone.md)\n```\n"
        "[a link on\ntwo lines](page.md#comment) ![picture](gone.png)\n"
    )
    assert list(broken_links(page)) == [(8, "page.md#comment: no such heading"), (8, "gone.png: no such file")]


def navigation():
    settings = yaml.load((ROOT / "mkdocs.yml").read_text(), yaml.BaseLoader)
    return {group: pages for entry in settings["nav"] for group, pages in entry.items()}


def test_the_navigation_has_each_page_once():
    assert sorted(DOCS / name for pages in navigation().values() for name in pages) == MANUAL


def test_the_index_and_the_readme_link_to_each_page():
    for page in DOCS / "index.md", ROOT / "README.md":
        linked = {(page.parent / urlsplit(target).path).resolve() for _, target in links(page.read_text())}
        assert set(MANUAL) - linked - {page} == set(), page.name


def test_the_site_shows_each_page_as_github_does():
    for page in MANUAL:
        text = page.read_text()
        files = [(page.parent / urlsplit(to).path).resolve() for _, to in links(text) if not urlsplit(to).scheme]
        assert all(file.is_relative_to(DOCS) for file in files), f"{page.name}: name a file outside docs/ in backticks"
        assert len(set(anchors(page))) == len(anchors(page)), f"{page.name}: two headings have the same anchor"
        assert not any("\\|" in span for span in code_spans(text)), (
            f"{page.name}: the site shows a \\ before a | in code"
        )
        assert not blocks(text, "mermaid"), f"{page.name}: Mermaid needs a script from another host"
