"""Places in the buffers that the engine allocates and the kernels fill. Both read them here."""

from ..graphs.numberings import MAX_LIMBS, MAX_WINDOW

# A thread's area for numbering a window. Word 0 says whose step is broken. A numbering may read
# one symbol more than the window.
AREA_SYMBOLS = 1
AREA_NUMBER = AREA_SYMBOLS + MAX_WINDOW + 1
AREA_LEFT = AREA_NUMBER + MAX_LIMBS
AREA_WORDS = AREA_LEFT + MAX_LIMBS

# A call's counters start with the lengths of its lists. Two flags follow: that some row has a stray
# symbol or bit, and that some word is no codeword.
LIST_LENGTHS = 3
ANY_STRAY, ANY_REJECTED = range(LIST_LENGTHS, LIST_LENGTHS + 2)
# Then a report on users' own steps: how many rows' were broken, and the first one's constraint and
# window.
REPORT_COUNT, REPORT_OWNER, REPORT_WINDOW = range(ANY_REJECTED + 1, ANY_REJECTED + 4)
COUNTERS = REPORT_WINDOW + MAX_WINDOW
