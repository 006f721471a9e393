// Pairs in short rows, found in registers. The row is laid beside its image at every distance that
// the prefilter has not ruled out. That is quadratic in n, and needs no memory.
namespace diagonals {

// A row beside its image. On a diagonal, each position of the row meets the image's position that
// is so much lower. A reversed image ends at position 32 * SIZE.
template <bool REVERSE, int SIZE>
struct Search {
    const Rule& rule;
    Planes<BITS, SIZE> own, image;

    template <class Words>
    INLINE Search(const Rule& pairs, const i64* plan, const Words& row) : rule(pairs) {
        Planes<BITS, SIZE> mapped;
        UNROLLED for (int w = 0; w < Words::SIZE; ++w) {
            own.add(w, row.word(w));
            mapped.add(w, translated(row.word(w), rule, plan));
        }
        UNROLLED for (int p = 0; p < BITS; ++p) {
            UNROLLED for (int w = 0; w < SIZE; ++w)
                image.planes[p][w] =
                    REVERSE ? __brev(mapped.word(p, SIZE - 1 - w)) : mapped.word(p, w);
        }
    }

    // The image, moved up by this many positions. Whole words move by each power of two in turn.
    INLINE Planes<BITS, SIZE> raised(int diagonal) const {
        constexpr int BELOW = REVERSE ? SIZE : 0;  // Only these diagonals may be negative.
        Planes<BITS, SIZE + BELOW + 1> moved;
        Planes<BITS, SIZE> result;
        const int words = (diagonal >> 5) + BELOW;
        UNROLLED for (int p = 0; p < BITS; ++p) {
            UNROLLED for (int w = 0; w < SIZE; ++w) moved.planes[p][w + 1] = image.word(p, w);
            UNROLLED for (int step = 1; step < SIZE + BELOW; step *= 2) {
                UNROLLED for (int w = SIZE + BELOW; w >= 0; --w)
                    moved.planes[p][w] = words & step ? moved.word(p, w - step) : moved.word(p, w);
            }
            UNROLLED for (int w = 0; w < SIZE; ++w)
                result.planes[p][w] = moved.from(p, w + BELOW, 32 - (diagonal & 31));
        }
        return result;
    }

    // The first pair on a diagonal, which is below 32 * SIZE.
    INLINE i64 first_on(int diagonal) const {
        const Planes<BITS, SIZE> moved = raised(diagonal);
        unsigned differs[SIZE], all = ~0u;
        UNROLLED for (int w = 0; w < SIZE; ++w) {
            differs[w] = ~unsigned(below(rule.length - 32 * w));
            UNROLLED for (int p = 0; p < BITS; ++p) differs[w] |= own.word(p, w) ^ moved.word(p, w);
        }
        widen(differs, rule.window);
        UNROLLED for (int w = 0; w < SIZE; ++w) all &= differs[w];
        ROLLED for (int w = 0; w < SIZE && all != ~0u; ++w) {
            unsigned hits = 0;
            UNROLLED for (int each = 0; each < SIZE; ++each) hits |= each == w ? ~differs[each] : 0;
            ROLLED for (; hits; hits &= hits - 1) {
                const int later = 32 * w + __ffs(int(hits)) - 1, met = later - diagonal;
                const int earlier = REVERSE ? 32 * SIZE - rule.window - met : met;
                const bool apart = earlier >= 0 && earlier + (REVERSE ? rule.window : 1) <= later;
                if (apart && (touches(earlier) || touches(later)))
                    return i64(later) << PAIR_SHIFT | earlier;
            }
        }
        return CLEAN;
    }

    INLINE bool touches(int start) const {
        return rule.touch_from <= start && start < rule.touch_to;
    }
};

// The rule's window is at most 64. A warp's rows go through their few suspects side by side.
template <bool REVERSE, bool ONE_WAY, int BLOCK, class Words>
INLINE i64 scan(const Rule& rule, const i64* plan, const Words& row) {
    constexpr int SIZE = (Words::SYMBOLS + 31) / 32;
    PairPrefilter<REVERSE, ONE_WAY, BLOCK, Words::SYMBOLS> prefilter(rule, plan, row);
    const Search<REVERSE, SIZE> search(rule, plan, row);
    u64 best = u64(CLEAN);  // As unsigned, that is above every place.
    ROLLED for (int suspect; (suspect = prefilter.take_suspect()) >= 0;) {
        // A diagonal of the ring is two of the row.
        ROLLED for (int lap = 0; lap < 2; ++lap) {
            const int diagonal = REVERSE ? suspect + lap * prefilter.RING + 1 - 32 * SIZE
                                 : lap   ? prefilter.RING - suspect
                                         : suspect;
            const u64 place = u64(diagonal < 32 * SIZE ? search.first_on(diagonal) : CLEAN);
            best = place < best ? place : best;
        }
    }
    return i64(best);
}

}  // namespace diagonals
