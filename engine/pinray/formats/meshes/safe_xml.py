"""Parses the XML of mesh files as leniently as ROS does, and without expanding entities."""

import codecs
import contextlib
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, tostring

from defusedxml import DefusedXmlException, ElementTree

from pinray.errors import FormatError
from pinray.formats.files import decode_lines, plain_bytes

_DECLARATION = re.compile(rb"""(?s)(?:\s|(?><!--.*?-->))*+<\?xml[^>]*?encoding=["']([-\w]{1,40})""")
_IGNORED = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)", re.DOTALL)
_BARE_AMPERSAND = re.compile(r"&(?!#?\w+;)")
_PREFIX = re.compile(r"[<\s]([A-Za-z_][-\w.]*+):[A-Za-z_]", re.ASCII)
_ROOT = re.compile(r"<[^!\s/>]++(?=([^>]*+))")


def parse(data: bytes, path: Path) -> Element:
    text = _text_of(plain_bytes(data, path)).lstrip()
    try:
        try:
            root: Element = ElementTree.fromstring(text)
        except ParseError:
            root = ElementTree.fromstring(_well_formed(text))
    except DefusedXmlException:
        raise FormatError(f"{path}: XML that declares entities is not read: write their values out") from None
    except ParseError as error:
        raise FormatError(f"{path}: damaged or truncated XML: {error}") from None
    return root


def serialised(root: Element, path: Path) -> bytes:
    try:
        return tostring(root)
    except RecursionError:
        raise FormatError(f"{path}: its XML nests too deeply") from None


def name_of(element: Element) -> str:
    """Return an element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def _text_of(data: bytes) -> str:
    """Decode as UTF-8 if that is valid, since editors leave the declaration unchanged, and otherwise as declared."""
    declared = _DECLARATION.match(data)
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        with contextlib.suppress(LookupError, UnicodeError):
            if not codecs.lookup(encoding).name.startswith(("utf-16", "utf-32")):
                return data.decode(encoding)
    return decode_lines(data)


def _well_formed(text: str) -> str:
    """Mend what TinyXML, and so ROS and PyBullet, forgive. Lines keep their numbers.

    That is "--" in a comment, a declaration that is not first, a bare "&", undeclared prefixes, and a NUL, which ends
    the text.
    """
    text = _IGNORED.sub(
        lambda found: found[1] or "\n" * found[0].count("\n"), text.partition("\0")[0].rstrip("\x1a \t\n")
    )
    text = _BARE_AMPERSAND.sub("&amp;", text)
    if not (root := _ROOT.search(text)):
        return text
    missing = set(_PREFIX.findall(text)) - {"xml", "xmlns", *re.findall(r"xmlns:([-\w.]+)", root[1])}
    return text[: root.end()] + "".join(f' xmlns:{each}="{each}"' for each in sorted(missing)) + text[root.end() :]
