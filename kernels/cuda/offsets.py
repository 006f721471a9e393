"""Places in the buffers that the engine allocates and the kernels fill. Both read them here."""

from ..graphs.numberings import MOST_LIMBS, MOST_WINDOW

# A thread's area for numbering a window. Word 0 says whose step is broken. A numbering may read
# one symbol more than the window.
AREA_SYMBOLS = 1
AREA_NUMBER = AREA_SYMBOLS + MOST_WINDOW + 1
AREA_LEFT = AREA_NUMBER + MOST_LIMBS
AREA_WORDS = AREA_LEFT + MOST_LIMBS

# A call's counters start with the lengths of its lists. A code with a user's own step also has a
# report: how many rows' steps were broken, and the first one's constraint and window.
LIST_LENGTHS = 3
REPORT_COUNT, REPORT_OWNER, REPORT_WINDOW = range(LIST_LENGTHS, LIST_LENGTHS + 3)
REPORT_END = REPORT_WINDOW + MOST_WINDOW
