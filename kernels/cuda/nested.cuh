// Nested steps: see kernels/ranges.py for their table. A place is a range's number, and below that
// a pair's rank.
namespace nested {

constexpr i64 RANK_MASK = (1 << RANK_BITS) - 1;

INLINE const i64* range_at(const i64* plan, i64 place) {
    return plan + RANGES + (place >> RANK_BITS) * RANGE_FIELDS;
}

// The place of what a step's scan found, or CLEAN if that has no range.
INLINE i64 place_of(const Rule& step, int number, const i64* plan, i64 found) {
    const bool is_pair = step.family == PAIR;
    const i64 start = is_pair ? found >> PAIR_SHIFT : found;
    const i64 first = plan[step.first_ranges + start + 1];
    if (first < 0) return CLEAN;
    if (!is_pair) return first << RANK_BITS;
    ROLLED for (i64 place = first << RANK_BITS;; place += 1 << RANK_BITS) {
        const i64* range = range_at(plan, place);
        if (range[RANGE_STEP] != number || range[RANGE_START] != start) return CLEAN;
        const i64 rank = (found & i64(integers::LIMB)) - range[RANGE_EARLIER];
        if (0 <= rank && rank < range[RANGE_RANKS]) return place | rank;
    }
}

INLINE int cut_from(const i64* plan, i64 place) {
    return place == CLEAN ? N : int(range_at(plan, place)[RANGE_CUT_FROM]);
}

// Whether the step reads its window a symbol at a time, and needs the scratch.
INLINE bool is_numbered(const i64* plan, i64 place) {
    return NUMBERED_RANGES && range_at(plan, place)[RANGE_NUMBERING] >= 0;
}

// The symbols from `position` on that spell a head: at most `most`, and none past the row.
struct Head {
    int position, digits;
    INLINE Head(i64 first, int most)
        : position(int(first)), digits(most < N - position ? most : N - position) {}
    INLINE i64 of(const Row& row) const {
        if (DENSE) return i64(read(row, 0, position * BITS) & below(digits * BITS));
        i64 value = 0;
        ROLLED for (int i = position + digits - 1; i >= position; --i)
            value = value * Q + get(row, i);
        return value;
    }
    INLINE void set(Row& row, i64 value) const {
        if (DENSE) write(row, position * BITS, digits * BITS, u64(value));
        else ROLLED for (int i = position; i < position + digits; ++i, value /= Q)
            put(row, i, value % Q);
    }
};

// Whether a periodic cut begins with the period's last symbol, which the rank names.
INLINE bool has_seed(const Rule& step, const i64* range) {
    return step.family == PERIODIC
           && range[RANGE_CUT_FROM] == range[RANGE_START] + step.shift + step.period - 1;
}

// The symbol before a periodic window, or Q if there is none.
INLINE int excluded(const Rule& step, const i64* plan, const Row& row, const i64* range) {
    return range[RANGE_START] ? get(View{step, plan, row}, int(range[RANGE_START]) - 1) : Q;
}

// Only a SLOW pass may take a numbered step, or undo one.
template <bool SLOW>
INLINE void apply(const Rule& step, const i64* plan, Row& row, i64 place, Column scratch) {
    const i64* range = range_at(plan, place);
    const int first = int(range[RANGE_CUT_FROM]), kept = (first + int(range[RANGE_TAIL])) * BITS;
    i64 rank = place & RANK_MASK;
    if (is_numbered(plan, place)) {
        if constexpr (SLOW && NUMBERED_RANGES) {
            const numbering::Area area(scratch);
            const numbering::Numbering numbers(step, plan, range[RANGE_NUMBERING]);
            const int from = int(range[RANGE_READ_FROM]);
            rank = numbering::to_number(step, plan, row, numbers, from, area);
            ROLLED for (int limb = 0; limb < numbers.limbs() - 1; ++limb)
                write(row, first * BITS + limb * LIMB_BITS, LIMB_BITS, area.number()[limb]);
        }
    } else if (has_seed(step, range)) {
        const int symbol = get(row, first);
        rank = symbol - (symbol > excluded(step, plan, row, range));
    } else if (step.family == LISTED) {
        rank = listed::find(step, plan, row, first);
    }
    const int cut = int(range[RANGE_CUT_TO]) * BITS - kept;
    UNROLL for (int w = HELD ? 0 : kept >> 6; w < WORDS; ++w) {
        const u64 stays = below(kept - 64 * w);
        row.set_word(w, (row.word(w) & stays) | (read(row, w, cut) & ~stays));
    }
    const Head head(range[RANGE_UNIT], HEAD_DIGITS);
    head.set(row, head.of(row) + range[RANGE_HEAD] + rank * range[RANGE_ROOM]);
}

// The place of the range that holds the state, or a negative number.
INLINE i64 claim(const i64* plan, const Row& row) {
    int length = 0;
    UNROLL for (int w = WORDS - 1; w >= 0 && (HELD || !length); --w)
        if (!length && row.word(w))
            length = (64 * w + 63 + BITS - __clzll(i64(row.word(w)))) / BITS;
    const Head leading(length > GUIDE_DIGITS ? length - GUIDE_DIGITS : 0, GUIDE_DIGITS);
    const i64 key = i64(leading.position) * GUIDE_SPAN + leading.of(row) - GUIDE_KEY;
    i64 number = key < 0 ? -1 : plan[RANGE_GUIDE + (key >> GUIDE_SHIFT)];
    ROLLED for (; number >= 0; --number) {
        const i64* range = range_at(plan, number << RANK_BITS);
        if (Head(range[RANGE_UNIT], HEAD_DIGITS).of(row) >= range[RANGE_HEAD]) break;
    }
    return number < 0 ? -1 : number << RANK_BITS;
}

template <bool SLOW>
INLINE i64 undo(const Rule& step, const i64* plan, Row& row, i64 place, Column scratch) {
    const i64* range = range_at(plan, place);
    const int first = int(range[RANGE_CUT_FROM]), end = int(range[RANGE_CUT_TO]);
    const int kept = (first + int(range[RANGE_TAIL])) * BITS, cut = end * BITS - kept;
    const Head head(range[RANGE_UNIT], HEAD_DIGITS);
    const i64 offset = head.of(row) - range[RANGE_HEAD], rank = offset / range[RANGE_ROOM];
    head.set(row, offset - rank * range[RANGE_ROOM]);
    // A room is rounded up, so it may hold more than the symbols after the cut can spell.
    u64 excess = 0;
    UNROLL for (int w = WORDS - 1; w >= (HELD ? 0 : kept >> 6); --w) {
        const u64 after = ~below(end * BITS - 64 * w) & below(N * BITS - 64 * w);
        const u64 moved = read(row, w, -cut) & after;
        excess |= row.word(w) & ~below(N * BITS - cut - 64 * w);
        row.set_word(w, (row.word(w) & below(kept - 64 * w)) | moved);
    }
    if (excess) return FORGED;
    if (is_numbered(plan, place)) {
        if constexpr (SLOW && NUMBERED_RANGES) {
            const numbering::Area area(scratch);
            const numbering::Numbering numbers(step, plan, range[RANGE_NUMBERING]);
            area.number()[numbers.limbs() - 1] = u64(rank);
            ROLLED for (int limb = 0; limb < numbers.limbs() - 1; ++limb)
                area.number()[limb] =
                    read(row, 0, first * BITS + limb * LIMB_BITS) & numbering::TAIL_LIMB;
            if (numbering::to_window(step, plan, row, numbers, int(range[RANGE_READ_FROM]), area))
                return place;
        }
        return FORGED;
    }
    const bool seeded = has_seed(step, range);
    if (seeded) put(row, first, rank + (rank >= excluded(step, plan, row, range)));
    const int start = int(range[RANGE_START]);
    const i64 other = range[RANGE_EARLIER] + rank;
    ROLLED for (int i = first + seeded; i < end; ++i)
        put(row, i, ranked::implied(step, plan, row, i - step.shift, start, other));
    return step.family == PAIR ? place | rank : place;
}

// A long row from one of its words on, as a rule sees it.
struct Suffix {
    static constexpr int SIZE = (LONGEST_VIEW * BITS + 63) / 64, SYMBOLS = LONGEST_VIEW;
    const View& whole;
    int first;
    INLINE u64 word(int index) const { return whole.word(first + index); }
};

}  // namespace nested
