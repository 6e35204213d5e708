"""LaTeX as MathML, which browsers typeset by themselves."""

import html
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element
from markupsafe import Markup


def mathml(latex: str) -> Markup:
    """Serialised here, because the converter's own output leaves `<` and `&` in text unescaped."""
    root = convert_to_element(latex)
    root.set("displaystyle", "true")
    for element in root.iter():
        element.text = element.text and html.unescape(element.text)
        # Browsers stretch a matrix's brackets only if a math font is installed, so the style sheet draws them.
        parts = list(element)
        for before, table, after in zip(parts, parts[1:], parts[2:], strict=False):
            if (before.tag, table.tag, after.tag) == ("mo", "mtable", "mo"):
                element.remove(before)
                element.remove(after)
    return Markup(ElementTree.tostring(root, encoding="unicode", short_empty_elements=False))
