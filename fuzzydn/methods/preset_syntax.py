"""Reads the plain part of YAML that presets use, as editors and people really write it.

Values stay text, for each parameter to read by its own type: YAML itself would take `010` for 8,
`1:30` for 90 and `1e-3` for a word. No object is ever built from a tag, and no alias is followed.
"""

import json
import re
from dataclasses import dataclass

import yaml

from fuzzydn.errors import UsageError

MOST_NESTING = 5
_FORM = "Write one 'key: value' on each line, with a space after the colon."
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool")}
_BLANKS = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u202f\u3000", " ") | dict.fromkeys("\ufeff\u200b\x1a", "")
)

Value = str | list[str]


@dataclass(frozen=True)
class Entry:
    """A key, with either a value or a block of further entries."""

    key: str
    line: int
    value: Value
    block: list["Entry"]


def wrong_line(line: int, cause: str) -> UsageError:
    return UsageError(f"line {line}: {cause}")


def _decoded(content: bytes) -> str:
    # JSON and YAML tell UTF-8, UTF-16 and UTF-32 apart by the same rule. Keys and values are
    # ASCII, so a legacy code page can only affect comments and descriptions.
    text = content.decode(json.detect_encoding(content), errors="replace").translate(_BLANKS)
    lines = [line.rstrip() for line in re.split(r"\r*\n|\r", text)]
    indents = {
        number: line[: -len(line.lstrip())]
        for number, line in enumerate(lines, 1)
        if line and not line.lstrip().startswith("#")
    }
    tabbed = [number for number, indent in indents.items() if "\t" in indent]
    if tabbed and any(" " in indent for indent in indents.values()):
        raise wrong_line(
            tabbed[0], "it is indented with a tab, and others with spaces. Use spaces."
        )
    return "\n".join(lines).replace("\t", "  ")


def _line(item: yaml.Event | yaml.Node) -> int:
    return item.start_mark.line + 1 if item.start_mark else 1


def _refuse_advanced(text: str) -> None:
    depth = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_NESTING:
            raise wrong_line(_line(event), f"this is nested too deeply. {_FORM}")
        if isinstance(event, yaml.AliasEvent):
            raise wrong_line(_line(event), "presets take no aliases (*name). Write the value out.")
        if getattr(event, "tag", None) not in (None, *_STANDARD_TAGS):
            raise wrong_line(_line(event), "presets take no tags (!name). Write a plain value.")


def _text(node: yaml.Node) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise wrong_line(_line(node), "expected a word or a number here, not a list or a block.")
    return "auto" if node.tag.endswith(":null") and node.value else str(node.value).strip()


def _entry(key: yaml.Node, value: yaml.Node) -> Entry:
    name, line = _text(key), _line(key)
    if isinstance(value, yaml.MappingNode):
        return Entry(name, line, "", [_entry(*pair) for pair in value.value])
    if isinstance(value, yaml.SequenceNode):
        return Entry(name, line, [_text(item) for item in value.value], [])
    return Entry(name, line, _text(value), [])


def parse(content: bytes) -> list[Entry]:
    """The entries of a file. Every error starts with the line, for the caller to add the file."""
    text = _decoded(content)
    try:
        _refuse_advanced(text)
        documents = [node for node in yaml.compose_all(text, yaml.SafeLoader) if node.value]
    except yaml.MarkedYAMLError as error:
        # A missing colon or quote is noticed only later than where it belongs.
        mark = error.context_mark if "scanning" in str(error.context) else None
        mark = mark or error.problem_mark
        cause = f"this is not valid YAML ({error.problem}). {_FORM}"
        raise wrong_line(mark.line + 1 if mark else 1, cause) from None
    except yaml.reader.ReaderError as error:
        cause = "this is not plain text. Save the preset as UTF-8 text."
        raise wrong_line(text.count("\n", 0, error.position) + 1, cause) from None
    except UsageError:
        raise
    except (ValueError, OverflowError):
        # PyYAML lets an escape beyond the last Unicode character through as it is.
        line = text.count("\n", 0, max(text.find("\\U"), 0)) + 1
        raise wrong_line(line, "this escape names no character. Use single quotes.") from None
    if len(documents) > 1:
        raise wrong_line(_line(documents[1]), "a second document starts here. Keep one per file.")
    if documents and not isinstance(documents[0], yaml.MappingNode):
        raise wrong_line(_line(documents[0]), f"this is not a setting. {_FORM}")
    return [_entry(*pair) for document in documents for pair in document.value]
