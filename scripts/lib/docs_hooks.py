"""MkDocs hooks: the README as the front page, the API reference, links into the sources, and formulas."""

from __future__ import annotations

import html
import os
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files, InclusionLevel

import kinematics_core as kc

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
LINK = re.compile(r"(?<=\]\()(?!\w+:|#)[^)#\s]+")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)
# By the folder of kinematics_core that a name comes from.
REFERENCE_TITLES = {
    "model": "Robots and chains",
    "formats": "Files",
    "collision": "Collisions",
    "ik": "Inverse kinematics",
    "trajectories": "Trajectories",
    "paths": "Paths",
    "planning": "Planning",
    "dynamics": "Dynamics",
    "differential": "Differential kinematics",
    "control": "Control",
    "statics": "Statics",
    "calibration": "Calibration",
    "spatial": "Rotations and transforms",
    "errors": "Errors",
}


def on_config(config: Any) -> None:
    pages = [{title: f"reference/{folder}.md"} for folder, title in REFERENCE_TITLES.items()]
    config.nav.append({"API reference": pages})


def on_files(files: Files, config: Any) -> None:
    def add(name: str, text: str, **options: Any) -> None:
        files.append(File.generated(config, name, content=text, **options))

    add("index.md", (ROOT / "README.md").read_text())
    for folder, text in _reference_pages().items():
        add(f"reference/{folder}.md", text)
    pages = [ROOT / "README.md", *DOCS.rglob("*.md")]
    targets = {(page.parent / link).resolve() for page in pages for link in LINK.findall(page.read_text())}
    for path in targets:
        if path.is_file() and _site_name(path).startswith("source/"):
            text = f"# {path.relative_to(ROOT)}\n\n````{path.suffix[1:]}\n{path.read_text()}````\n"
            add(_site_name(path), text, inclusion=InclusionLevel.NOT_IN_NAV)


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """The pages link by their places in the repository, so that they also read well there."""
    name = page.file.src_uri
    if name.startswith(("source/", "reference/")):
        return markdown
    folder = ROOT if name == "index.md" else (DOCS / name).parent

    def relink(link: re.Match[str]) -> str:
        target = (folder / link[0]).resolve()
        return os.path.relpath(_site_name(target), Path(name).parent) if target.is_file() else link[0]

    return LINK.sub(relink, markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Browsers draw MathML themselves, so the site needs no script from the internet."""
    return FORMULA.sub(
        lambda match: convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline"),
        content,
    )


def _site_name(path: Path) -> str:
    if path.is_relative_to(DOCS):
        return str(path.relative_to(DOCS))
    return "index.md" if path == ROOT / "README.md" else f"source/{path.relative_to(ROOT)}.md"


def _reference_pages() -> dict[str, str]:
    pages = {folder: f"# {title}\n\n" for folder, title in REFERENCE_TITLES.items()}
    for module in (kc, kc.spatial):
        for name in module.__all__:
            value = getattr(module, name)
            if value is not kc.spatial:
                pages[value.__module__.split(".")[1]] += f"::: {module.__name__}.{name}\n\n"
    return pages
