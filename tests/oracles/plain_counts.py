"""The counts of paths in docs/format.md, in plain Python."""

from functools import cache


class Table:
    """`count(m, state)` and `top(m)`, for an automaton given by its start and its moves."""

    def __init__(self, start, move, is_final, q, n, shape, up):
        self.start, self.move, states, todo = start, cache(move), {start}, [start]
        while todo:
            state = todo.pop()
            fresh = {self.move(state, s) for s in range(q)} - states - {None}
            states, todo = states | fresh, todo + list(fresh)
        divide = (lambda a, b: -(-a // b)) if up else (lambda a, b: a // b)

        def sums(column):
            return {a: sum(column.get(self.move(a, s), 0) for s in range(q)) for a in states}

        self.columns, shifts = [{a: int(is_final(a)) for a in states}], [0]
        for _ in range(shape["columns"]):
            summed = sums(self.columns[-1])
            shift = max(0, max(summed.values()).bit_length() - shape["precision"])
            self.columns.append({a: divide(summed[a], 2**shift) for a in states})
            shifts.append(shifts[-1] + shift)
        self.scales = [(2 ** min(e, 15), max(0, e - 15)) for e in shifts]
        while growth := shape["growth"]:
            last, summed = self.columns[-1], sums(self.columns[-1])
            pick = max if up else min
            self.columns[-1] = {a: pick(last[a], divide(summed[a] * 2**16, growth)) for a in states}
            if self.columns[-1] == last:
                break
        while len(self.scales) <= n:
            unit, e = self.scales[-1]
            drop = max(16, (unit * growth).bit_length() - 16)
            self.scales.append((divide(unit * growth, 2**drop), e + drop - 16))

    def count(self, m, state):
        unit, e = self.scales[m]
        return self.columns[min(m, len(self.columns) - 1)].get(state, 0) * unit * 2**e

    def top(self, m):
        unit, e = self.scales[m]
        largest = max(self.columns[min(m, len(self.columns) - 1)].values()) * unit
        drop = max(0, largest.bit_length() - 7)
        return -(-largest >> drop) << e + drop
