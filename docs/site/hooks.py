"""MkDocs hooks: the README is the home page, and its table of pages is the navigation."""

import re
from pathlib import Path

import references
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "LICENSE": "licence.md"}
MATH = re.compile(r"^```math\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the pages from outside docs/ and the references, and arrange all pages."""
    outside = {
        page: (ROOT / name).read_text(encoding="utf-8").replace("](docs/", "](")
        for name, page in OUTSIDE.items()
    }
    generated = references.pages()
    for page, text in (outside | generated).items():
        files.append(File.generated(config, page, content=text))

    topics = _topics(outside["index.md"])
    topics["Reference"] = list(generated)
    placed = {"index.md"}.union(*topics.values())
    rest = [file.src_uri for file in files.documentation_pages() if file.src_uri not in placed]
    topics["More"] = rest
    config.nav = [{"Home": "index.md"}, *({topic: pages} for topic, pages in topics.items())]
    return files


def _topics(readme: str) -> dict[str, list[str]]:
    """The pages that each line of the README's table links to."""
    lines = re.findall(r"^\| (.+?) \| (\[.*) \|$", readme.partition("\n## Manual")[2], re.MULTILINE)
    return {topic: re.findall(r"\]\(([a-z\-]+\.md)\)", links) for topic, links in lines}


def on_page_markdown(markdown: str, **_: object) -> str:
    """Point links at the pages from outside docs/, and typeset formulas as MathML.

    Browsers display MathML themselves, so the site needs no script or font for it.
    """
    for name, page in OUTSIDE.items():
        markdown = re.sub(rf"\]\((\.\./)?{re.escape(name)}", f"]({page}", markdown)
    return MATH.sub(lambda fence: f"<div>{convert(fence[1], display='block')}</div>", markdown)
