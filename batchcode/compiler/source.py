"""Finding the text of a function, in a file, a notebook or the command line."""

import ast
import dis
import linecache
import sys
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType
from typing import NamedTuple

from .values import UnsupportedError

Definition = ast.FunctionDef | ast.Lambda
# How a method is called depends on the rest of the module, which a notebook compiles in parts.
_CALLING = ("PUSH_NULL", "EXTENDED_ARG", "NOP")
_ALIKE = {"LOAD_METHOD": "LOAD_ATTR"}


class FunctionSource(NamedTuple):
    """The name and the lines of the file that a function stands in."""

    file: str
    lines: tuple[str, ...]

    def quoted(self, line: int) -> str:
        return f"{self.file}, line {line}:\n    {self.lines[line - 1].strip()}"


def definition_of(function: FunctionType) -> tuple[Definition, FunctionSource] | None:
    """Find a function's syntax tree and source, or None if Python has kept no text of it."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    from_command = code.co_filename == "<string>" and "-c" in sys.orig_argv[:-1]
    if from_command:  # Or from `exec`, which gives its code the same name.
        text = sys.orig_argv[sys.orig_argv.index("-c") + 1]
    if not text:
        return None
    definitions, codes = _parsed(text)
    found = _at_its_place(code, definitions)
    if found and _is_unchanged(code, found, codes):
        return found, FunctionSource(code.co_filename, tuple(text.split("\n")))
    if from_command:
        return None
    raise UnsupportedError(
        f"{code.co_filename} no longer has the text of {code.co_name} as it was run, at line "
        f"{code.co_firstlineno}. Run or import it again"
    )


@lru_cache(maxsize=16)
def _parsed(text: str) -> tuple[list[Definition], list[CodeType]]:
    """List the functions in a text, as trees and as code objects. Nothing is run."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
            module = compile(tree, "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    except (SyntaxError, ValueError):
        return [], []
    return [node for node in ast.walk(tree) if isinstance(node, Definition)], [*_nested(module)]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _at_its_place(code: CodeType, definitions: list[Definition]) -> Definition | None:
    """Find the code's definition: of several on a line, the innermost that holds its operations."""

    def first_line(node: Definition) -> int:
        return min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))

    def holds_it(node: Definition) -> bool:
        body = node.body if isinstance(node, ast.Lambda) else node
        start, end = (body.lineno, body.col_offset), (body.end_lineno, body.end_col_offset)
        spans = [((a, c), (b, d)) for a, b, c, d in code.co_positions() if c is not None and d]
        inside = [start <= first and last <= end for first, last in spans]
        return any(inside) or not spans

    alike = [
        node
        for node in definitions
        if getattr(node, "name", "<lambda>") == code.co_name
        and first_line(node) == code.co_firstlineno
    ]
    if len(alike) > 1:
        alike = [node for node in alike if holds_it(node)]
    return alike[-1] if alike else None  # Outer ones come first.


def _is_unchanged(code: CodeType, found: Definition, codes: list[CodeType]) -> bool:
    """Tell whether the text still compiles to `code`. A file may be edited at any time."""
    if any(isinstance(node, ast.Assert) for node in ast.walk(found)):  # Test runners rewrite these.
        return True
    there = (each for each in codes if each.co_firstlineno == code.co_firstlineno)
    return _instructions(code) in map(_instructions, there)


def _instructions(code: CodeType) -> list[object]:
    """List the name and the argument of each instruction, without jump targets."""
    steps = (step for each in _nested(code) for step in dis.get_instructions(each))
    return [
        (_ALIKE.get(step.opname, step.opname), None if _is_a_place(step) else step.argval)
        for step in steps
        if step.opname not in _CALLING
    ]


def _is_a_place(step: dis.Instruction) -> bool:
    return step.opcode in dis.hasjrel or isinstance(step.argval, CodeType)
