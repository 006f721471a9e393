"""Writes reference.md from the public docstrings. A test keeps the page equal to it."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import batchcode as bc

HEAD = """# Reference

Every public name, from its docstring. `python docs/reference.py` writes this page.
"""


def public_names() -> dict[str, dict[str, Any]]:
    """Give the page's parts in order, each with the objects that it describes."""
    titles = ["Codes", "Constraints", "Pools", "Errors"]
    parts: dict[str, dict[str, Any]] = {title: {} for title in titles}
    for name in bc.__all__:
        value = getattr(bc, name)
        if inspect.ismodule(value):
            parts["The paper's constructions"] = {
                f"{name}.{member}": getattr(value, member) for member in value.__all__
            }
        elif inspect.isclass(value) and issubclass(value, Exception):
            parts["Errors"][name] = value
        elif inspect.isclass(value) and issubclass(value, bc.Constraint):
            parts["Constraints"][name] = value
        else:
            parts["Pools" if ".storage." in value.__module__ else "Codes"][name] = value
    return parts


def call(name: str, value: Any) -> str:
    """Show how a function or class is called, without annotations: its docstring has the types."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return name
    parameters = inspect.signature(value).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def markdown(docstring: str) -> str:
    """Turn the sections of a docstring in NumPy's style into lists."""
    text, *sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    blocks = [text.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        blocks.append(f"**{title}**")
        if title == "Examples":
            blocks.append(f"```pycon\n{body.strip()}\n```")
        elif title in ("Notes", "References"):
            blocks.append(body.strip())
        else:
            blocks.append("\n".join(map(list_item, re.split(r"\n+(?=\S)", body.strip()))))
    return "\n\n".join(blocks)


def list_item(entry: str) -> str:
    heading, _, description = entry.partition("\n")
    name, _, kind = heading.partition(" : ")
    label = f"`{name}` ({kind})" if kind else name
    return f"- {label}: {' '.join(description.split())}".removesuffix(": ")


def described(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Give an object, and then a class's public methods and properties."""
    yield name, value
    kinds = (property, cached_property, classmethod, staticmethod)
    for member, attribute in vars(value).items() if inspect.isclass(value) else ():
        if member[0] != "_" and (inspect.isfunction(attribute) or isinstance(attribute, kinds)):
            yield f"{name}.{member}", getattr(value, member)


def page() -> str:
    blocks = [HEAD.strip()]
    for title, names in public_names().items():
        blocks += [f"## {title}", ", ".join(f"[`{name}`](#{anchor(name)})" for name in names)]
        for name, value in names.items():
            for path, member in described(name, value):
                heading = f"### {name}\n\n" if member is value else "#### "
                blocks += [f"{heading}`{call(path, member)}`", markdown(inspect.getdoc(member))]
    return "\n\n".join(blocks) + "\n"


def anchor(name: str) -> str:
    return name.lower().replace(".", "")


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), "utf-8")
