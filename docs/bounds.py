"""Prints the table of bounds in constraints.md. A test keeps the page equal to it."""

import json
import math
from collections.abc import Callable
from itertools import count

import batchcode as bc

COLUMNS = [(2, 256), (2, 1024), (4, 200)]
Make = Callable[[int], bc.Constraint]
Bound = Callable[[int, int], int]  # Of n and ceil(log_q n).


def weight_bound(n: int, log: int) -> int:
    return next(window for window in count(1) if window >= log + 2 * window.bit_length() + 1)


# Each constraint by its setting, the paper's bound, and whether that is for bits alone.
ROWS: dict[str, tuple[Make, Bound, bool]] = {
    "MaxRun(L)": (bc.MaxRun, lambda n, log: log + 1, False),
    "MinWeight(L, 3)": (lambda size: bc.MinWeight(size, 3), weight_bound, True),
    "Balance(0.3, 0.7, L)": (
        lambda size: bc.Balance(0.3, 0.7, size),
        lambda n, log: math.ceil(25 * math.log(n)),
        True,
    ),
    "MinPeriod(L, 4)": (lambda size: bc.MinPeriod(size, 4), lambda n, log: log + 5, False),
    "NoPalindrome(L, exact=True)": (
        lambda size: bc.NoPalindrome(size, True),
        lambda n, log: 2 * log + 2,
        False,
    ),
    "NoPalindrome(L)": (bc.NoPalindrome, lambda n, log: 2 * log + 4, False),
    "RepeatFree(L)": (bc.RepeatFree, lambda n, log: 2 * log + 1, False),
    "HairpinFree(L, overlapping=False)": (
        lambda size: bc.HairpinFree(size, False),
        lambda n, log: 2 * log + 1,
        False,
    ),
    "HairpinFree(L)": (bc.HairpinFree, lambda n, log: 2 * log + 2, False),
    "AlmostBalanced(L)": (bc.AlmostBalanced, lambda n, log: math.isqrt(n), True),
}


def by_steps(n: int, q: int, constraint: bc.Constraint) -> bool:
    """Whether steps alone reach k = n - 1, which is whether their spec is a valid one."""
    spec = json.loads(bc.Code(n, [], q, k=n - 1).to_json())
    spec["constraints"] = [{"type": type(constraint).__name__, **vars(constraint)}]
    spec["plan"]["methods"] = ["steps"]
    try:
        return bool(bc.Code.from_json(json.dumps(spec)))
    except bc.InputError:
        return False


def table() -> str:
    lines = ["| | " + " | ".join(f"q = {q}, n = {n}" for q, n in COLUMNS) + " |", "|---" * 4 + "|"]
    for name, (make, bound, binary) in ROWS.items():
        cells = []
        for q, n in COLUMNS:
            paper = bound(n, next(log for log in count() if q**log >= n))
            ours = next(size for size in count(3) if by_steps(n, q, make(size)))
            cells.append(f"{ours}" if binary and q > 2 else f"{ours} ({paper})")
        lines.append(f"| `{name}` | " + " | ".join(cells) + " |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())
