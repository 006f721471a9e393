// Windows from a list. A short list is compared with every position at once. For a long one, a
// bitmap of hashes turns most windows away, and a binary search settles the rest.
namespace listed {

// The entry that the window equals, or -1.
template <class Words>
INLINE i64 find(const Rule& rule, const i64* plan, const Words& row, int place) {
    const int size = rule.window * BITS, words = (size + 63) / 64;
    ROLLED for (i64 low = 0, high = rule.entries; low < high;) {
        const i64 middle = (low + high) / 2;
        u64 ours = 0, theirs = 0;
        for (int w = words - 1; w >= 0 && ours == theirs; --w) {
            ours = read(row, w, place * BITS) & below(size - 64 * w);
            theirs = u64(plan[rule.table + middle * words + w]);
        }
        if (ours == theirs) return middle;
        if (ours < theirs) high = middle;
        else low = middle + 1;
    }
    return -1;
}

// Each entry is one word.
template <class Words>
INLINE i64 compare(const Rule& rule, const i64* plan, const Words& row) {
    UNROLL for (int w = 0; w < Words::SIZE; ++w) {
        u64 matches = 0;
        UNROLLED for (int index = 0; index < rule.entries; ++index) {
            // Symbol i stays zero while the window at i agrees with the entry.
            const u64 entry = u64(plan[rule.table + index]);
            u64 differs = 0;
            UNROLLED for (int t = 0; t < rule.window; ++t)
                differs |= read(row, w, t * BITS) ^ (entry >> t * BITS & SYMBOL) * ONES;
            matches |= zero_symbols(differs);
        }
        const i64 place = first_of(matches, w, rule.length - rule.window);
        if (place != CLEAN) return place;
    }
    return CLEAN;
}

template <class Words>
INLINE i64 scan(const Rule& rule, const i64* plan, const Words& row, Column) {
    const unsigned* filter = reinterpret_cast<const unsigned*>(plan + rule.filter);
    const int last = rule.length - rule.window;
    ROLLED for (int w = 0; 64 * w <= last * BITS; ++w) {
        const u64 low = row.word(w), high = row.word(w + 1) << 1;
        u64 suspects = 0;
        BY_EIGHTS for (int bit = 0; bit < 64; bit += BITS) {
            const u64 key = (low >> bit | high << (63 - bit)) & below(rule.window * BITS);
            const unsigned slot = unsigned(key * GAMMA >> (64 - rule.filter_bits));
            suspects |= u64(filter[slot >> 5] >> (slot & 31) & 1) << bit;
        }
        ROLLED for (i64 place; (place = first_of(suspects, w, last)) != CLEAN;) {
            if (find(rule, plan, row, int(place)) >= 0) return place;
            suspects &= suspects - 1;
        }
    }
    return CLEAN;
}

INLINE void apply(const Rule& step, const i64* plan, Row& row, i64 place, Column) {
    splice(step, plan, row, int(place), place * step.entries + find(step, plan, row, int(place)));
}

INLINE i64 undo(const Rule& step, const i64* plan, Row& row, i64 witness, Column) {
    const int size = step.window * BITS, words = (size + 63) / 64;
    const int place = int(witness / step.entries);
    const i64* entry = plan + step.table + witness % step.entries * words;
    reopen(step, row, place);
    for (int w = 0; w < words; ++w)
        write(row, place * BITS + 64 * w, w + 1 < words ? 64 : size - 64 * w, u64(entry[w]));
    return place;
}

}  // namespace listed
