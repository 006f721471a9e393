"""The graphs of docs/format.md, and the numbers of their windows, in plain Python."""

import operator
from functools import cache

OPERATIONS = {
    "add": operator.add, "subtract": operator.sub, "multiply": operator.mul,
    "divide": operator.floordiv, "remainder": operator.mod, "and": operator.and_,
    "or": operator.or_, "xor": operator.xor, "min": min, "max": max, "less": operator.lt,
    "equal": operator.eq, "select": lambda flag, a, b: a if flag else b,
}  # fmt: skip


def arguments(node):
    return {"input": [], "constant": [], "lookup": node[1:2]}.get(node[0], node[1:])


def value_of(graph, node, values, inputs):
    if node[0] in ("input", "constant"):
        return inputs[node[1]] if node[0] == "input" else node[1]
    if node[0] == "lookup":
        return graph["tables"][node[2]][values[node[1]]]
    return int(OPERATIONS[node[0]](*(values[arg] for arg in node[1:])))


def run(graph, inputs):
    values = []
    for node in graph["nodes"]:
        values.append(value_of(graph, node, values, inputs))
    return [values[output] for output in graph["outputs"]]


def near(words, mismatches, q):
    """A graph for words of one length, each a tuple of the symbols that its letters match."""
    nodes, tables, outputs = [["constant", mismatches + 1], ["constant", 0]], [], []
    for word in words:
        total = 1
        for place, symbols in enumerate(word):
            tables.append([int(s not in symbols) for s in range(q)])
            nodes += [["input", place], ["lookup", len(nodes), len(tables) - 1]]
            nodes.append(["add", total, len(nodes) - 1])
            total = len(nodes) - 1
        outputs.append(len(nodes))
        nodes.append(["less", total, 0])
    return {"nodes": nodes, "tables": tables, "outputs": outputs}


def reader(graph, output):
    """A function that takes in one more symbol. Its state is the values that are still needed."""
    nodes, needed, depths = graph["nodes"], {output}, []
    for node in nodes:
        own = node[1] if node[0] == "input" else 0
        depths.append(max([own, *(depths[arg] for arg in arguments(node))]))
    for number in range(output, -1, -1):
        if number in needed:
            needed.update(arguments(nodes[number]))

    @cache
    def work(depth):
        later = {arg for n in needed if depths[n] > depth for arg in arguments(nodes[n])}
        return sorted(n for n in needed if depths[n] == depth), later | {output}

    def read(state, depth, symbol):
        values, (due, kept) = dict(state), work(depth)
        for number in due:
            values[number] = value_of(graph, nodes[number], values, {depth: symbol})
        return tuple(item for item in values.items() if item[0] in kept)

    return read


class Numbers:
    """`total` windows that fit the pattern, which has a symbol or None at each place."""

    @property
    def tail(self):
        bits = 0
        while self.total > 2 ** (36 + bits):
            bits += 24
        return 2**bits

    @property
    def entries(self):
        return -(-self.total // self.tail)


class OwnNumbers(Numbers):
    def __init__(self, c):
        self.c, self.total, self.length = c, c["count"], c["window"]

    def number(self, window):
        return run(self.c["shrink"], window)[0]

    def window(self, number):
        return tuple(run(self.c["expand"], [number]))


class DerivedNumbers(Numbers):
    """With `onset`, the pattern has one place more, before the window."""

    def __init__(self, graph, q, pattern, onset=False):
        self.choices = [range(q) if s is None else [s] for s in pattern]
        self.parts = [(output, reader(graph, output)) for output in graph["outputs"]]
        self.onset, self.length, self.count = int(onset), len(pattern), cache(self.count)
        self.totals = [self.count(part, 0, ((), ())) for part in self.parts]
        self.total = sum(self.totals)

    def after(self, part, depth, states, s):
        """The states of the window before, and of the window itself."""
        read, (earlier, own) = part[1], states
        if self.onset and depth < self.length - 1:
            earlier = read(earlier, depth, s)
        return earlier, read(own, depth - self.onset, s) if depth >= self.onset else own

    def count(self, part, depth, states):
        if depth == self.length:
            earlier, own = (dict(state).get(part[0]) for state in states)
            return int(own and not earlier)
        successors = (self.after(part, depth, states, s) for s in self.choices[depth])
        return sum(self.count(part, depth + 1, each) for each in successors)

    def number(self, window):
        for index, part in enumerate(self.parts):
            number, states = sum(self.totals[:index]), ((), ())
            for depth, s in enumerate(window):
                lower = (self.after(part, depth, states, t) for t in self.choices[depth] if t < s)
                number += sum(self.count(part, depth + 1, each) for each in lower)
                states = self.after(part, depth, states, s)
            if self.count(part, self.length, states):
                return number
        return None

    def window(self, number):
        parts, window, states = iter(zip(self.parts, self.totals, strict=True)), [], ((), ())
        for part, total in parts:  # noqa: B007
            if number < total:
                break
            number -= total
        for depth, choices in enumerate(self.choices):
            for s in choices:
                count = self.count(part, depth + 1, after := self.after(part, depth, states, s))
                if number < count:
                    break
                number -= count
            window, states = [*window, s], after
        return tuple(window)
