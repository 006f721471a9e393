// A row cut into blocks of COUNT bits, with a plane for each of those bits: plane p has bit p of
// every block, side by side. So one operation on a plane's word meets 32 blocks.

// Every STRIDEth bit of a word.
template <int STRIDE>
INLINE u64 every(u64 word) {
    word &= ~0ull / below(STRIDE);
    if constexpr (STRIDE == 8) {
        // The product moves byte i's bit to bit 56 + i, and no two of its terms meet.
        word = word * 0x0102040810204080ull >> 56;
    } else {
        // Join neighbours, then pairs, and so on.
        UNROLLED for (int size = 1; size * STRIDE < 64; size *= 2) {
            const u64 groups = 2 * size * STRIDE == 64 ? 1 : ~0ull / below(2 * size * STRIDE);
            word = (word | word >> (STRIDE - 1) * size) & below(2 * size) * groups;
        }
    }
    return word;
}

// Each plane has SIZE words. Words outside read as zero.
template <int COUNT, int SIZE>
struct Planes {
    unsigned planes[COUNT][SIZE] = {};
    INLINE unsigned word(int p, int w) const { return w >= 0 && w < SIZE ? planes[p][w] : 0; }
    // The 32 bits from `bit` bits after word w's start, for up to 32.
    INLINE unsigned from(int p, int w, int bit) const {
        return __funnelshift_rc(word(p, w), word(p, w + 1), bit);
    }
    // The same for a constant below 32. The compiler sees through these shifts, and not the other.
    INLINE unsigned past(int p, int w, int bit) const {
        return word(p, w) >> bit | word(p, w + 1) << 1 << (31 - bit);
    }
    // Hide where the words came from, or the compiler may work them out again inside a loop.
    INLINE void settle() {
        UNROLLED for (int p = 0; p < COUNT; ++p) {
            UNROLLED for (int w = 0; w < SIZE; ++w) asm("" : "+r"(planes[p][w]));
        }
    }
    // Take in word `index` of a row.
    INLINE void add(int index, u64 symbols) {
        UNROLLED for (int p = 0; p < COUNT; ++p) {
            const u64 plane = every<COUNT>(symbols >> p);
            const int first = index * 64 / COUNT;
            if (first / 32 < SIZE) planes[p][first / 32] |= unsigned(plane) << first % 32;
            if (COUNT == 1 && first / 32 + 1 < SIZE)
                planes[p][first / 32 + 1] = unsigned(plane >> 32);
        }
    }
    // The 32 bits from `first` on, if the plane's first LENGTH bits are joined into a ring.
    template <int LENGTH>
    INLINE unsigned around(int p, int first) const {
        unsigned bits = 0;
        UNROLLED for (int lap = 0; lap < 2 + 31 / LENGTH; ++lap) {
            const int start = (first % LENGTH + LENGTH) % LENGTH - lap * LENGTH;
            bits |= past(p, start >> 5, start & 31) & unsigned(below(LENGTH - start));
        }
        return bits;
    }
};

// Bit i of `differs` stays zero only if `length` bits from i on were, for up to 64.
template <int SIZE>
INLINE void widen(unsigned (&differs)[SIZE], int length) {
    UNROLLED for (int covered = 1; covered < 64; covered *= 2) {
        if (covered >= length) break;
        const int shift = length - covered < covered ? length - covered : covered;
        UNROLLED for (int w = 0; w < SIZE; ++w)
            differs[w] |= __funnelshift_rc(differs[w], w + 1 < SIZE ? differs[w + 1] : ~0u, shift);
    }
}
