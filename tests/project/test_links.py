"""Every link and anchor in the docs leads somewhere."""

import re
from collections import Counter
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

from helpers.paths import DOCS, ROOT

PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    found, seen = set(), Counter()
    for opening, heading in pairwise(tokens(page)):
        if opening.type == "heading_open":
            words = "".join(child.content for child in heading.children).lower()
            slug = re.sub(r"[^\w\- ]", "", words).replace(" ", "-")
            found.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
            seen[slug] += 1
    return found


def links(page):
    """Each target within the project, as it is written, as a file and as an anchor."""
    for child in (child for token in tokens(page) for child in token.children or ()):
        target = child.attrs.get("href", child.attrs.get("src"))
        if target is not None and not (url := urlsplit(target)).scheme:
            file = (page.parent / unquote(url.path)).resolve() if url.path else page
            yield target, file, unquote(url.fragment)


def dead_links(page):
    return [
        target
        for target, file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_link_is_dead(page):
    assert dead_links(page) == []


def test_a_lost_page_picture_or_heading_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# C/MRI and `MTB`\n\n[1](#cmri-and-mtb) [2](a.md#cmri) ![3](b.png)\n\n"
        "| Page |\n|---|\n| [4](b.md) |\n\n```\n[5](in-code.md)\n```\n"
    )
    assert dead_links(page) == ["a.md#cmri", "b.png", "b.md"]


def test_the_readme_leads_to_every_page():
    linked = {file for _, file, _ in links(PAGES[0])}
    assert [page.name for page in PAGES[1:] if page.resolve() not in linked] == []


def test_the_pages_and_files_that_the_text_names_exist():
    sources = [f for top in ("logic", "timing", "hw", "bench") for f in (ROOT / top).rglob("*.py")]
    named = {
        (file.name, name)
        for file in [*PAGES, *sources]
        for name in re.findall(
            r"\bdocs/[\w/-]+\.\w+|(?<=`)(?:logic|timing|hw|bench|tests)/[\w/.]*(?=`)",
            file.read_text("utf-8"),
        )
    }
    assert named
    assert [each for each in named if not (ROOT / each[1]).exists()] == []
