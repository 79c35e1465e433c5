"""A MkDocs hook that lets a page link to any file of the clone, as it can on GitHub.

What lies outside docs/ is copied to clone/ in the site, and a folder becomes a list of its files.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

# Code comes first, so that what looks like a link in it is passed over.
_LINK = re.compile(r"(?P<ticks>`+).*?(?P=ticks)|(?<=\]\()(?P<path>[^)#:\s]+)(?=[#)])", re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    docs = Path(config.docs_dir).resolve()
    pages = list(files.documentation_pages())
    for page in pages:
        for link in _LINK.finditer(page.content_string):
            target = _target(link, page, docs)
            if target and not files.get_file_from_path(uri := _uri(target, docs)):
                if target.is_dir():
                    file = File.generated(config, uri, content=_listing(target, docs))
                else:
                    file = File.generated(config, uri, abs_src_path=str(target))
                files.append(file)
                pages += [file] if file.is_documentation_page() else []
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, **_: object) -> str:
    docs = Path(config.docs_dir).resolve()

    def moved(link: re.Match[str]) -> str:
        target = _target(link, page.file, docs)
        return os.path.relpath(_uri(target, docs), Path(page.file.src_uri).parent) if target else link[0]

    return _LINK.sub(moved, markdown)


def _target(link: re.Match[str], page: File, docs: Path) -> Path | None:
    """None for what is not in the clone. MkDocs then reports the link as broken."""
    if not link["path"]:
        return None
    source = Path(page.src_uri)
    source = docs.parent / source.relative_to("clone") if source.is_relative_to("clone") else docs / source
    target = (source.parent / link["path"]).resolve()
    return target if target.exists() and target.is_relative_to(docs.parent) else None


def _uri(path: Path, docs: Path) -> str:
    """Where `path` is among the sources of the site."""
    if path.is_dir():
        path /= "README.md"
    if path.is_relative_to(docs):
        return path.relative_to(docs).as_posix()
    return f"clone/{path.relative_to(docs.parent).as_posix()}"


def _listing(folder: Path, docs: Path) -> str:
    if (folder / "README.md").is_file():
        return (folder / "README.md").read_text(encoding="utf-8")
    names = sorted(path.name for path in folder.iterdir() if path.is_file() and path.name[0] != ".")
    return f"# {folder.relative_to(docs.parent)}\n\n" + "".join(f"- [{name}]({name})\n" for name in names)
