"""The codes that every back end is tested on: (n, constraints, alphabet, options)."""

from batchcode import (
    AlmostBalanced,
    Balance,
    Code,
    Forbid,
    HairpinFree,
    MaxRun,
    MinPeriod,
    MinWeight,
    NoPalindrome,
    RepeatFree,
)

BITS = {"message_alphabet": 2}

# Small enough to try every word.
SMALL = {
    "run": (12, [MaxRun(4)], 2, {}),
    "run-ternary": (8, [MaxRun(2)], 3, {}),
    "run-of-some": (6, [MaxRun(2, [0, 3])], 5, {}),
    "forbid": (7, [Forbid(["GAT", "CCG", "TTAA"])], 4, {}),
    "min-weight": (13, [MinWeight(8, 2)], 2, {}),
    "balance": (7, [Balance(0.25, 0.75)], 4, BITS),
    "balance-window": (8, [Balance(0.3, 0.9, 6)], 3, {}),
    "almost-balanced": (13, [AlmostBalanced(1.5)], 2, {}),
    "min-period": (13, [MinPeriod(9, 5)], 2, {}),
    "palindrome": (13, [NoPalindrome(10)], 2, {}),
    "palindrome-complement": (8, [NoPalindrome(5, complement=True)], 3, {}),
    "repeat": (13, [RepeatFree(6)], 2, {}),
    "repeat-map": (8, [RepeatFree(3, [1, 1, 0])], 3, {}),
    "repeat-maps": (7, [RepeatFree(3, [[1, 0, 3, 2], [0, 1, 2, 3], [3, 3, 1, 1]])], 4, {}),
    "hairpin": (7, [HairpinFree(3)], 4, {}),
    "hairpin-fixed-points": (8, [HairpinFree(4, complement=[0, 2, 1])], 3, {}),
    "hairpin-relaxed": (13, [HairpinFree(5, overlapping=False)], 2, {}),
    "several": (7, [RepeatFree(4), MaxRun(3), Balance(0.1, 0.9), Forbid(["ACGT"])], 4, {}),
    "octal-bits": (4, [MaxRun(2)], 8, BITS),
    "short-message": (12, [MaxRun(4), NoPalindrome(10, exact=True)], 2, {"k": 5}),
    "nothing": (5, [MaxRun(9)], 3, {}),
    "trellis": (7, [MaxRun(1)], 4, BITS),
    "trellis-counter": (14, [MaxRun(2), Balance(0.5, 0.5)], 2, {}),
    "trellis-window": (7, [MaxRun(2), Balance(0.3, 0.7, 3), Forbid(["AC"])], 4, BITS),
    "trellis-shapes": (14, [NoPalindrome(5, exact=True), MinPeriod(6, 3)], 2, {}),
    "trellis-and-steps": (7, [MaxRun(1), RepeatFree(4)], 4, BITS),
    "trellis-and-hairpins": (14, [MaxRun(2), HairpinFree(7, overlapping=False)], 2, {}),
}

LONG_WORD = [i * i % 3 % 2 ^ i // 7 % 2 for i in range(70)]
MAPS = [[(s * (t + 1) + t) % 4 for s in range(4)] for t in range(9)]

# Lengths on both sides of 64-bit boundaries, and windows longer than a machine word.
LARGE = {
    "default": (200, [MaxRun(4), Balance(0.4, 0.6)], 4, BITS),
    "dna": (200, [MaxRun(4), Balance(0.4, 0.6), RepeatFree(12), HairpinFree(12)], 4, {}),
    "all-63": (63, [MaxRun(8), MinWeight(20, 3), NoPalindrome(20), RepeatFree(16)], 2, {}),
    "all-64": (
        64,
        [MinPeriod(14, 5), Forbid([[1, 0] * 6]), HairpinFree(17), AlmostBalanced()],
        2,
        {},
    ),
    "all-65": (
        65,
        [MaxRun(5), Balance(0.15, 0.85, 30), RepeatFree(9, MAPS), HairpinFree(8)],
        4,
        {},
    ),
    "long-windows": (
        513,
        [
            MaxRun(70),
            MinPeriod(150, 19),
            NoPalindrome(131),
            Forbid([LONG_WORD, LONG_WORD[::-1], [*LONG_WORD[:69], 1 - LONG_WORD[69]]]),
            Balance(0.3, 0.7, 129),
            RepeatFree(67),
            HairpinFree(65),
        ],
        2,
        {},
    ),
    "ternary": (97, [MaxRun(5), Balance(0.5, 0.8), RepeatFree(10), HairpinFree(11)], 3, {}),
    "quinary": (
        129,
        [MinWeight(40, 20), NoPalindrome(37, complement=True), MinPeriod(33, 3), Forbid([[4] * 5])],
        5,
        {},
    ),
    "octal-bits": (43, [MaxRun(2), RepeatFree(5, [7, 7, 0, 1, 2, 3, 4, 5])], 8, BITS),
    "hex": (33, [MaxRun(2), Balance(0.1, 0.5, symbols=[1, 5, 9, 15]), HairpinFree(5)], 16, {}),
    "wide-odd": (17, [MaxRun(1), NoPalindrome(4), Balance(0.2, 0.9, 15, range(100))], 200, {}),
    "bytes": (
        65,
        [MaxRun(1), MinPeriod(20, 11), RepeatFree(9), Forbid([[255] * 9, [7, 200]])],
        256,
        {},
    ),
    "in-memory": (1100, [MaxRun(12), AlmostBalanced(), RepeatFree(50), HairpinFree(52)], 2, {}),
    "trellis": (200, [MaxRun(3)], 4, BITS),
    "trellis-and-steps": (
        152,
        [MaxRun(3), Balance(0.45, 0.55), RepeatFree(9), HairpinFree(11)],
        4,
        BITS,
    ),
    "trellis-window": (97, [MaxRun(3), Balance(0.4, 0.6, 10)], 4, {}),
    "trellis-sum": (128, [MaxRun(3), Balance(0.35, 0.65, 50)], 4, BITS),
    "trellis-low-rate": (600, [MaxRun(1), RepeatFree(140)], 4, BITS),
    "trellis-binary": (193, [MaxRun(2, [0]), Forbid([[1, 1, 1, 1]]), Balance(0.6, 0.7)], 2, {}),
    "trellis-hex": (48, [MaxRun(1), Forbid([[3], [4, 5]])], 16, BITS),
}

# The settings that plain counting allows with k = n - 1: (q, n, constraint).
ONE_SYMBOL = [
    (q, n, make(setting))
    for make, settings in [
        (MaxRun, (8, 10, 4)),
        (lambda window: MinWeight(window, 3), (17, 19, None)),
        (lambda window: Balance(0.3, 0.7, window), (58, 78, None)),
        (lambda window: MinPeriod(window, 4), (13, 15, 8)),
        (lambda length: NoPalindrome(length, exact=True), (18, 22, 9)),
        (NoPalindrome, (20, 24, 10)),
        (RepeatFree, (16, 20, 8)),
        (lambda window: HairpinFree(window, overlapping=False), (16, 20, 8)),
        (HairpinFree, (18, 22, 8)),
        (AlmostBalanced, (6, 11, None)),
    ]
    for (q, n), setting in zip([(2, 256), (2, 1024), (4, 200)], settings, strict=True)
    if setting
]

# Strict DNA constraints, with the bits that they must reach: (n, constraints, k).
STRICT = [
    (150, [MaxRun(3)], 297),
    (200, [MaxRun(3)], 396),
    (200, [MaxRun(2), Balance(0.45, 0.55)], 384),
    (200, [MaxRun(1)], 317),
    (152, [MaxRun(3), Balance(0.45, 0.55)], 301),
    (200, [Balance(0.5, 0.5)], 395),
    (200, [MaxRun(3), Balance(0.45, 0.55), RepeatFree(12), HairpinFree(12)], 396),
    (200, [MaxRun(3), Balance(0.35, 0.65, 50)], 391),
]


def build(case, **options):
    n, constraints, q, fixed = case
    return Code(n, constraints, q, **fixed, **options)
