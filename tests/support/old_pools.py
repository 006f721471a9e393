"""Writing pools as releases 1 to 3 did."""

import re
from fractions import Fraction

from batchcode.storage.pool.writing.parity import write_with_parity


def in_todays_flags(flags):
    """The flags that give the very pool that these gave when the defaults were others."""
    if re.search("--(max|gc|forbid|min|almost|no-pal|repeat|hairpin)", flags):
        flags += " --max-run none --gc none" + (
            "" if "--both-strands" in flags else " --one-strand"
        )
    return flags if "--redundancy" in flags else f"{flags} --redundancy 0"


def without_markers(fasta):
    """A recorded pool as it is written today: releases 2 and 3 ended it with marker strands."""
    return re.sub(r">marker\.\d+\n.*\n", "", fasta)


def write_format_2(strands, source, target, context):
    """In place of `write_plain`: format 2 with no spare strand, as a redundancy of 0 once gave."""
    return write_with_parity(strands, source, target, Fraction(0), context)
