"""Seeded Python functions over one window, as text, and running text as a notebook does."""

import itertools
import linecache
import random

import batchcode as bc

_cells = itertools.count()
_PRELUDE = """\
from itertools import pairwise
import numpy as np
TABLE = {table}
GRID = {grid}
ARRAY = np.array(GRID)
FLAGS = ARRAY[0] % 2 == 0
SMALL = np.array(TABLE).astype(np.{small})
def logged(log, x):
    log.append(x)
    return x
def helper(a, b=2):
    if a > b:
        return a - b
    return b % 3
"""


def run_cell(text):
    """Its names. As in a notebook, its text is in no file, and only `linecache` has it."""
    file, names = f"<cell {next(_cells)}>", {"bc": bc}
    linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
    exec(compile(text, file, "exec"), names)
    return names


def function_text(seed, window, q, odd=False):
    """It defines `value(w)`, an integer. An `odd` one may have Python that must be refused."""
    return _Writer(random.Random(seed), window, q, odd).module()


def rare_test_text(seed, prefix, window, q):
    """It defines `SITE` and `forbidden(w)`, which is an odd test of what follows that prefix."""
    rng = random.Random(seed)
    site = tuple(rng.randrange(q) for _ in range(prefix))
    rare = rng.choice([f"w[:{prefix}] == SITE", "all(x == y for x, y in zip(w, SITE))"])
    test = f"forbidden = lambda w: {rare} and value(w[{prefix}:]) % 3 != 1"
    return f"{function_text(seed, window, q, odd=True)}\nSITE = {site}\n{test}"


class _Writer:
    def __init__(self, rng, window, q, odd):
        self.rng, self.window, self.q, self.odd = rng, window, q, odd

    def module(self):
        rng = self.rng
        table = [rng.randint(-9, 300) for _ in range(7)]
        grid = [[rng.randint(-5, 20) for _ in range(self.q)] for _ in range(self.q)]
        body = [f"a, b, seen = {self.symbol()}, {self.number(1, [])}, [0]"]
        body += ["alias, counts = seen, [0, 0, 0]"]
        body += self.block(2, ["a", "b"], in_loop=False)
        body.append(f"return a + b + sum(seen) + counts[1] + {self.number(2, ['a', 'b'])}")
        prelude = _PRELUDE.format(table=table, grid=grid, small=rng.choice(["int8", "uint8"]))
        return prelude + "\n".join(_under("def value(w):", body))

    def symbol(self):
        return f"w[{self.rng.randrange(-self.window, self.window)}]"

    def stretch(self, length=None):
        length = length or self.rng.randint(2, self.window)
        start = self.rng.randint(0, self.window - length)
        return f"w[{start}:{start + length}]" + self.rng.choice(["", "", "[::-1]"])

    def number(self, depth, names):
        rng = self.rng
        if not depth:
            return rng.choice([self.symbol(), self.symbol(), str(rng.randint(-4, 9)), *names])

        def n(*more):
            return self.number(rng.randrange(depth), [*names, *more])

        def test(*more):
            return self.test(depth - 1, [*names, *more])

        forms = [
            lambda: f"({n()} {rng.choice('+-+-&|^')} {n()})",
            lambda: f"({n()} * ({n()} % 11 - 3))",
            lambda: f"({n()} {rng.choice(['//', '%'])} {rng.choice([1, 2, 3, 4, 7, -3, -8])})",
            lambda: f"({n()} {rng.choice(['//', '%'])} (2 * {self.symbol()} - 3))",
            lambda: f"({n()} {rng.choice(['<<', '>>'])} {rng.choice([1, 3, f'({n()} & 3)'])})",
            lambda: f"({rng.choice(['-', '~', 'abs'])}({n()}))",
            lambda: f"{rng.choice(['min', 'max', 'helper'])}({n()}, {n()})",
            lambda: f"({n()} if {test()} else {n()})",
            lambda: f"({n()} {rng.choice(['and', 'or'])} {n()})",
            lambda: f"({test()} + 0)",
            lambda: f"TABLE[{n()} % 14 - 7]",
            lambda: f"w[{n()} % {self.window}]",
            lambda: f"sum(GRID[x][y] for x, y in pairwise({self.stretch()}))",
            lambda: f"sum({n('x')} for x in {self.stretch()} if {test('x')})",
            lambda: f"max([{n('x', 'j')} for j, x in enumerate({self.stretch()})])",
            lambda: f"min((x - y for x, y in zip(w, w[1:]) if {test('y')}), default=5)",
            lambda: f"{self.stretch()}.count({n()})",
            lambda: f"len(set({self.stretch()}))",
            lambda: f"ARRAY[{self.symbol()}, {self.symbol()}]",
            lambda: f"sum(FLAGS[x] for x in {self.stretch()})",
            lambda: f"int(SMALL[{n()} % 7])",
            lambda: f"sum(j * y for j, y in enumerate({n('x')} for x in {self.stretch()}))",
            lambda: f"sum(map(helper, map(abs, {self.stretch()}), reversed(w)))",
            lambda: f"sum(TABLE[x] for x in set({self.stretch()}))",
        ]
        if self.odd:
            forms += [
                lambda: f"SMALL[{self.symbol()}]",
                lambda: f"(SMALL[{self.symbol()}] {rng.choice('+-*')} {n()})",
                lambda: f"({rng.choice(['~', 'not ', 'abs'])}(FLAGS[{self.symbol()}]))",
                lambda: f"({test()} {rng.choice('+*&|^')} {test()})",
                lambda: f"len(str({test()} {rng.choice(['and', 'or'])} {self.symbol()}))",
                lambda: f"(ARRAY[0, {self.symbol()}] // {self.symbol()})",
            ]
        return rng.choice(forms)()

    def test(self, depth, names):
        rng = self.rng

        def n():
            return self.number(depth, names)

        def test(*more):
            return self.test(depth - 1, [*names, *more])

        def order():
            return rng.choice(["<", "<=", ">", ">=", "==", "!="])

        forms = [
            lambda: f"({n()} {order()} {n()})",
            lambda: f"({n()} {order()} {n()} {order()} {n()})",
            lambda: f"({n()} {rng.choice(['in', 'not in'])} {rng.choice(['(0, 2)', 'w[1:]'])})",
            lambda: f"({n()} in (x + 1 for x in {self.stretch()}))",
            lambda: f"({self.stretch(2)} {order()} {self.stretch(rng.choice([2, 2, 3]))})",
        ]
        if depth:
            forms += [
                lambda: f"({test()} {rng.choice(['and', 'or'])} not {test()})",
                lambda: f"{rng.choice(['any', 'all'])}({test('x')} for x in {self.stretch()})",
            ]
        return rng.choice(forms)()

    def block(self, depth, names, in_loop):
        statements = (self.statement(depth, names, in_loop) for _ in range(self.rng.randint(1, 3)))
        return [line for statement in statements for line in statement]

    def statement(self, depth, names, in_loop):
        rng = self.rng

        def n():
            return f"{self.number(2, names)} % 101"

        def branch(body):
            return _under(f"if {self.test(1, names)}:", body)

        def inner(*more):
            return self.block(depth - 1, [*names, *more], in_loop or bool(more))

        forms = [
            lambda: [f"{rng.choice('ab')} {rng.choice(['=', '+=', '-=', '^='])} {n()}"],
            lambda: [f"a, b = b, {n()}"],
            lambda: [f"seen.append({n()})"],
            lambda: branch([f"return {n()}"]),
            lambda: [f"alias += [{n()}]"],
            lambda: [f"counts[logged(alias, {n()}) % 3] += {n()}"],
            lambda: [f"a += {self.symbol()} in (logged(seen, x) for x in {self.stretch(3)})"],
            lambda: _under("for j, y in enumerate(counts):", [f"counts[j - 2] = y + {n()}"]),
        ]
        if not in_loop:
            forms.append(lambda: ["alias *= 2"])
        if self.odd:
            forms += [
                lambda: _under("for x in set(w):", ["a = (2 * a + x) % 11"]),
                lambda: _under(
                    "for x, y in zip(w, (z + a for z in w)):", [f"{rng.choice('ab')} += y"]
                ),
                lambda: _under("for x, y in zip(w, reversed(seen)):", [f"seen[0] = y + {n()}"]),
                lambda: ["seen.extend(seen[-1] + x for x in w[:2])"],
            ]
        if in_loop:
            forms.append(lambda: branch([rng.choice(["break", "continue"])]))
        if depth:
            forms += [
                lambda: [*branch(inner()), *_under("else:", inner())],
                lambda: _under(f"for s{depth} in {self.stretch(3)}:", inner(f"s{depth}")),
                lambda: _under(f"for i{depth} in range(2):", inner(f"i{depth}")),
            ]
        return rng.choice(forms)()


def _under(head, body):
    return [head, *(f"    {line}" for line in body)]
