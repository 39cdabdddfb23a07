"""JSON, YAML and XML as plain dictionaries, lists and scalars. No object is built and no entity expanded."""

import json
import re
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from pinray.errors import FormatError
from pinray.formats.cameras.values import Record, data_lines

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_JSON_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]++|\\.)*+"?)|(?://|#).*|/\*(?s:.*?)(?:\*/|\Z)')
_YAML_START = re.compile(r"%YAML|---|[\w. -]{1,80}:(\s|$)")
_YAML_IGNORED = re.compile(r"^ *(%YAML|#).*|[\x7f-\x9f]", re.MULTILINE)
_STAMP = re.compile(r"\s*(seq|stamp|n?secs?|nanosec):")


def parse_document(text: str) -> Any:
    """Parse JSON, YAML or OpenCV's XML. Return None if `text` starts like none of them."""
    first = next((line for _, line in data_lines(text)), "")
    try:
        if first.startswith(("{", "[", "//", "/*")):
            return _json(text)
        if first.startswith("<"):
            root = parse_xml(text)
            return _element(root) if root.tag == "opencv_storage" else None
        return _yaml(text) if _YAML_START.match(first) else None
    except RecursionError:
        raise FormatError("its values are nested too deeply") from None


def _json(text: str) -> Any:
    # OpenCV writes comments and instant-ngp allows them. Line breaks stay, so that errors have the right line.
    if any(mark in text for mark in ("//", "/*", "#")):
        text = _JSON_STRING_OR_COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    try:
        return json.loads(text, object_pairs_hook=_record, strict=False)
    except json.JSONDecodeError as error:
        cause = "the file ends too soon" if error.pos >= len(text.rstrip()) else error.msg
        raise FormatError(f"line {error.lineno}: damaged JSON: {cause}") from None
    except FormatError:
        raise
    except ValueError:
        raise FormatError("damaged JSON: a whole number has thousands of digits") from None


def _yaml(text: str) -> Any:
    import yaml

    class Loader(yaml.BaseLoader):
        """The base loader ignores tags, OpenCV's and Python's alike, and leaves every scalar a string."""

        def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
            return _record(self.construct_pairs(node, deep))

    # YAML allows neither OpenCV's "%YAML:1.0" nor tabs. A tab is taken for one step of the file's own indentation.
    step = min(map(len, re.findall(r"(?m)^ +(?=[a-z])", text)), default=4)
    text = textwrap.dedent(_YAML_IGNORED.sub("", text.expandtabs(min(step, 8)).replace(":\xa0", ": ")))
    try:
        # A recorded ROS topic is a stream of messages that are all alike, so only the first is read.
        return next(yaml.load_all(text, Loader), None)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise FormatError(f"line {line}: damaged YAML: {error.problem}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise FormatError(f"line {line}: damaged YAML: {error.reason}") from None
    except FormatError:
        raise
    except (ValueError, OverflowError) as error:
        raise FormatError(f"damaged YAML: {error}") from None


def later_documents(text: str) -> list[str]:
    """Return the lines in which a YAML file's later documents, which are not read, differ from its first."""
    if "\n---" not in text:
        return []
    parts = (_YAML_IGNORED.sub("", part).split("\n") for part in re.split(r"(?m)^---.*", text))
    first, *others = [lines for lines in parts if any(map(str.strip, lines))] or [[]]
    # A recording may stop in the middle of a line.
    lines = dict.fromkeys(line for lines in others for line in lines[:-1] if not _STAMP.match(line))
    return [line.strip() for line in lines if line.strip(" .") and line not in first]


def parse_xml(text: str) -> "Element":
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root: Element = ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise FormatError("XML with a DTD or entities is not read") from None
    except ElementTree.ParseError as error:
        raise FormatError(f"damaged XML: {error}") from None
    return root


def _element(element: "Element") -> Any:
    if len(element) == 0:
        return (element.text or "").strip().strip('"')
    if element[0].tag == "_":  # OpenCV gives this tag to the items of a list.
        return [_element(child) for child in element]
    return _record((child.tag, _element(child)) for child in element)


def _record(pairs: Iterable[tuple[object, Any]]) -> Record:
    """Build a dict, and refuse a repeated key. Parsers let the last one win, which would silently drop a view."""
    result: Record = {}
    for key, value in pairs:
        if not isinstance(key, str):
            raise FormatError("a key is not text")
        if key in result:
            raise FormatError(f"the key {key!r} appears twice")
        result[key] = value
    return result
