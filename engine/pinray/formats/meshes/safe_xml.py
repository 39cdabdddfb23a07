"""Checks the XML of mesh files before any library sees it, since those libraries would expand entities."""

import codecs
import contextlib
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, tostring

from defusedxml import DefusedXmlException, ElementTree

from pinray.errors import FormatError
from pinray.formats.files import decode_lines, plain_bytes

_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding=["']([-\w]{1,40})""")
_PREFIX = re.compile(r"<([A-Za-z_][-\w.]*):")
_ROOT = re.compile(r"(?:[^<]++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*+>)*+<[^\s/>]++", re.DOTALL)


def parse(data: bytes, path: Path) -> Element:
    text = _text_of(plain_bytes(data, path)).lstrip()
    try:
        root: Element = ElementTree.fromstring(_with_prefixes_declared(text))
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


def _with_prefixes_declared(text: str) -> str:
    """Declare any missing namespace prefixes. Many robots use Gazebo's without declaring them, which ROS forgives."""
    missing = {prefix for prefix in set(_PREFIX.findall(text)) - {"xml"} if f"xmlns:{prefix}" not in text}
    if not missing or not (root := _ROOT.match(text)):
        return text
    return root[0] + "".join(f' xmlns:{prefix}="{prefix}"' for prefix in sorted(missing)) + text[root.end() :]
