"""The beam search as its definition reads, in plain floats. It imports nothing from batchcode.

A read is a list of (base, grade). For each read, a candidate has the chance that it gave the read's
first p letters, for the 16 values of p around the straight line from (0, 0) to (n, length).
"""

import math

GRADE_ERRORS = [0.2, 0.05, 0.01, 0.0]
OUTSIDE, SLIP, FLOOR = 0.3, 0.02, 1e-4


class Channel:
    def __init__(self, n, errors, shrinkage):
        self.n, self.third = n, errors / 3
        self.insertion = max(self.third - max(0, shrinkage) / 2, self.third / 4)
        self.deletion = max(self.insertion + shrinkage, self.third / 4)

    def emission(self, base, read, p):
        """The chance that the base gives letter p, over that of a random letter."""
        if not 0 <= p < len(read):
            return OUTSIDE
        letter, grade = read[p]
        wrong = min(0.7, 1.2 * self.third + GRADE_ERRORS[grade])
        return (
            4 * (1 - wrong if letter == base else wrong / 3) * (1 - self.deletion - self.insertion)
        )

    def centre(self, read, bases):
        return math.floor(bases * len(read) / self.n + 0.5)

    def band(self, read, bases):
        return range(self.centre(read, bases) - 8, self.centre(read, bases) + 8)

    def slip(self, offset):
        """Give the weight of a read that was cut this far from its strand's end."""
        return SLIP / (1 + abs(offset)) if offset else 1

    def drift(self, offset, bases):
        """Give the weight of coming back to the line from an offset, in the remaining bases."""
        variance = (self.deletion + self.insertion) * (self.n - bases) + 1e-3
        spread = 2 * variance + 0.5 if variance > 0.3 else 2 * variance
        return max(math.exp(-(offset**2) / spread), self.slip(offset))

    def extended(self, read, chances, bases, base):
        """What one more base multiplies a candidate's weight by, and the chances after it."""
        band, after = self.band(read, bases + 1), {}
        for p in band:
            if p - 1 in chances:
                given = chances[p - 1] * self.emission(base, read, p - 1)
                after[p] = given + chances.get(p, 0) * self.deletion
        centre = self.centre(read, bases + 1)
        factor = sum(chance * self.drift(p - centre, bases + 1) for p, chance in after.items())

        def inserted(p):  # Up to two letters may follow the base.
            return sum(after.get(p - more, 0) * self.insertion**more for more in range(3))

        return factor, {p: inserted(p) / factor + FLOOR for p in band}


def search(channel, reads, longest_run, width, cutoff):
    """The candidates that are left at the end, each with its weight over the best one's."""
    starts = [{p: channel.slip(p) for p in channel.band(read, 0)} for read in reads]
    beam = [(1.0, (), starts)]
    for bases in range(channel.n):
        children = []
        for weight, candidate, chances in beam:
            for base in range(4):
                if candidate[-longest_run:] != (base,) * longest_run:
                    each = zip(reads, chances, strict=True)
                    steps = [channel.extended(read, own, bases, base) for read, own in each]
                    factors, after = zip(*steps, strict=True)
                    children.append((weight * math.prod(factors), (*candidate, base), after))
        children.sort(key=lambda child: -child[0])
        best = children[0][0]
        beam = [
            (w / best, candidate, after)
            for w, candidate, after in children[:width]
            if w > cutoff * best
        ]
    return {candidate: weight for weight, candidate, _ in beam}
