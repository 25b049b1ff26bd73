"""Parses XML without a DOCTYPE, so that no entity is expanded and nothing is fetched."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, iterparse

from ..log import Unreadable

_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:\w+:)?(\w+)", re.DOTALL)


def root_name(head: str) -> str | None:
    """The name of the outermost element, if the text starts as XML does."""
    return match[1] if (match := _ROOT.match(head)) else None


def elements(content: str | bytes) -> Iterator[tuple[str, Element]]:
    """Each element as it ends, with its name. Namespaces are taken out of the elements' names."""
    source = io.StringIO(content.lstrip()) if isinstance(content, str) else io.BytesIO(content)
    try:
        for _, element in iterparse(source, forbid_dtd=True):
            element.tag = element.tag.rpartition("}")[2]
            yield element.tag, element
    except DefusedXmlException:
        message = "The XML has a DOCTYPE, which could draw in other files, so it is not read. Delete the DOCTYPE."
        raise Unreadable("unknown-format", message) from None
    except ParseError as error:
        message = f"The XML is damaged or incomplete ({error}). Download or save it again."
        raise Unreadable("damaged-file", message, error.position[0]) from None


def attribute(element: Element, name: str) -> str | None:
    """An attribute, in any namespace."""
    return next((value for full, value in element.items() if full.rpartition("}")[2] == name), None)
