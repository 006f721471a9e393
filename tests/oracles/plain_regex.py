"""A pattern of docs/format.md, matched a symbol at a time. The pattern is taken to be valid.

A thread is what is left of the pattern to match: a tuple of its parts.
"""

import re
from functools import cache

TOKEN = re.compile(r"\[\^?\]?(?:\\.|[^]])*\]|\(\?:|\(\?P<\w+>|\{\d*,?\d*\}|\\x..|\\.|.")
CHARACTER = r"(\\x..|\\.|.)"


def parse(pattern, q, symbols_in):
    """`symbols_in(low, high)` gives the symbols of a range of characters, by their codes."""
    tokens = [*TOKEN.findall(pattern), ")"]

    def code(text):
        return int(text[2:], 16) if len(text) == 4 else ord(text[-1])

    def letters(token):
        if token == ".":
            return frozenset(range(q))
        inside = token[1:-1].removeprefix("^") if token[0] == "[" else token
        ranges = re.findall(f"{CHARACTER}(?:-{CHARACTER})?", inside)
        chosen = {s for low, high in ranges for s in symbols_in(code(low), code(high or low))}
        return frozenset(set(range(q)) - chosen if token.startswith("[^") else chosen)

    def group():
        options, counted = [[]], False
        while (token := tokens.pop(0)) != ")":
            is_count = token[0] in "?*+{"
            if token == "|":
                options.append([])
            elif is_count and not counted:  # A second mark only makes the first lazy.
                bounds = {"?": "0,1", "*": "0,", "+": "1,"}.get(token, token[1:-1]).split(",")
                most = int(bounds[-1]) if bounds[-1] else None
                options[-1][-1] = ("repeat", options[-1][-1], int(bounds[0] or 0), most)
            elif token in "^$":
                options[-1].append((token,))
            elif not is_count:
                options[-1].append(group() if token[0] == "(" else ("letter", letters(token)))
            counted = is_count
        return ("choice", tuple(map(tuple, options)))

    return group()


def other_strand(part, partner):
    if part[0] == "letter":
        return ("letter", frozenset(partner[s] for s in part[1]))
    if part[0] == "repeat":
        return ("repeat", other_strand(part[1], partner), *part[2:])
    if part[0] == "choice":
        return ("choice", tuple(tuple(other_strand(p, partner) for p in o[::-1]) for o in part[1]))
    return ("$",) if part[0] == "^" else ("^",)


def unfolded(threads, anchors=""):
    """All that the threads can become without reading a symbol, where these anchors hold."""
    seen, todo = set(), list(threads)
    while todo:
        if (thread := todo.pop()) in seen:
            continue
        seen.add(thread)
        part, rest = thread[0] if thread else ("end",), thread[1:]
        if part[0] in anchors:
            todo.append(rest)
        elif part[0] == "choice":
            todo += [option + rest for option in part[1]]
        elif part[0] == "repeat":
            _, body, least, most = part
            if least == 0:
                todo.append(rest)
            if most != 0:
                todo.append((body, ("repeat", body, max(0, least - 1), most and most - 1), *rest))
    return seen


@cache
def after(threads, symbol, anchors=""):
    """The threads that go on with this symbol."""
    ready = (t for t in unfolded(threads, anchors) if t and t[0][0] == "letter")
    return frozenset(thread[1:] for thread in ready if symbol in thread[0][1])


@cache
def has_matched(threads, anchors=""):
    return () in unfolded(threads, anchors)
