"""A MkDocs hook that turns $…$ and $$…$$ into MathML, which a browser typesets with no script or network."""

import html
import logging
import re
from functools import partial

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

logger = logging.getLogger("mkdocs.hooks.equations")

_EQUATION = re.compile(r'(?<=class="arithmatex">)\\([(\[])(.*?)\\[)\]](?=</(?:span|div)>)', re.DOTALL)


def on_page_content(content: str, page: Page, **_: object) -> str:
    return _EQUATION.sub(partial(_typeset, page), content)


def _typeset(page: Page, equation: re.Match[str]) -> str:
    latex = html.unescape(equation[2])
    try:
        mathml = convert(latex, display="block" if equation[1] == "[" else "inline")
    except Exception:  # Its errors share no base class.
        mathml = ""
    if not mathml or re.search(r">\\[A-Za-z]", mathml):  # An unknown command comes through as text.
        logger.warning("%s: cannot typeset %s", page.file.src_uri, latex.strip())
    return mathml
