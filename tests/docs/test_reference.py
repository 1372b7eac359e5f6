"""Keeps the pages that are not generated in step with the source."""

import ast
import inspect
import re

import fuzzydn
from tests.docs.pages import ROOT, text


def strings(node):
    """Every string below `node` but the docstrings, with `…` for what an f-string fills in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "…" for part in node.values)
    elif isinstance(node, ast.Constant):
        yield str(node.value)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from strings(child)


def test_every_listed_message_is_in_the_source():
    trees = (ast.parse(path.read_bytes()) for path in ROOT.glob("fuzzydn/**/*.py"))
    source = "\n".join(string for tree in trees for string in strings(tree))
    cells = re.findall(r"^\| (`.*?`) \|", text("docs/errors.md"), re.MULTILINE)
    messages = re.findall(r"`(.*?)`", " ".join(cells))
    assert len(messages) > 50
    assert [message for message in messages if message not in source] == []


def spelling(name):
    """A function with its arguments and defaults, or any other name alone."""
    member = getattr(fuzzydn, name)
    if not inspect.isfunction(member):
        return name
    arguments = inspect.signature(member).parameters.values()
    untyped = [argument.replace(annotation=argument.empty) for argument in arguments]
    return f"{name}{inspect.Signature(untyped)}"


def test_the_python_page_has_every_public_name_and_signature():
    page = text("docs/python.md")
    assert [name for name in map(spelling, fuzzydn.__all__) if f"{name}`" not in page] == []
