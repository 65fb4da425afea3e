"""MkDocs hooks that make a site of pages which are written to be read in the repository."""

from __future__ import annotations

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

import agmcc

ROOT = Path(__file__).parents[2]
_PAGES = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
    "instances/README.md": "instances.md",
    "plugins/example/README.md": "example.md",
}
_LINK = re.compile(r"\]\((?!https?:|#)([^)#]+)")


def _source(page: str) -> str:
    return next((name for name, place in _PAGES.items() if place == page), f"docs/{page}")


def _targets(text: str, page: str) -> dict[str, str]:
    """The path from the repository's root of each file that a page links to."""
    folder = posixpath.dirname(_source(page))
    return {link: posixpath.normpath(posixpath.join(folder, link)) for link in _LINK.findall(text)}


def _in_site(path: str) -> str:
    return _PAGES.get(path) or (path[5:] if path.startswith("docs/") else f"files/{path}")


def on_files(files: Any, config: Any) -> Any:
    """Adds the pages from outside docs/, and every other file that a page links to."""
    for name, place in _PAGES.items():
        files.append(File.generated(config, place, abs_src_path=str(ROOT / name)))
    pages = list(files.documentation_pages())
    linked = {path for p in pages for path in _targets(p.content_string, p.src_uri).values()}
    for path in sorted(linked):
        if _in_site(path).startswith("files/") and (ROOT / path).is_file():
            files.append(File.generated(config, _in_site(path), abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    targets = _targets(markdown, page.file.src_uri)
    # The package computes its list of public names, so mkdocstrings cannot read it from the source.
    markdown = markdown.replace("members: true", f"members: {agmcc.__all__}")
    markdown = re.sub(r"(?m)^```(\w+) file=(\S+)", r'```\1 title="\2"', markdown)
    return _LINK.sub(lambda match: f"]({_in_site(targets[match[1]])}", markdown)
