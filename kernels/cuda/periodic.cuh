// Windows with a given period. A run has period 1.
namespace periodic {

// Symbol i stays zero while the period holds from i on, for a length that doubles each time.
template <int LENGTH>
INLINE i64 scan(const Rule& rule, const i64*, const Fixed<LENGTH>& row, Column) {
    Fixed<LENGTH> differs(row);
    UNROLLED for (int w = 0; w < row.SIZE; ++w)
        differs.words[w] ^= read(row, w, rule.period * BITS);
    const int length = rule.window - rule.period;
    UNROLLED for (int covered = 1; covered < LENGTH; covered *= 2) {
        if (covered >= length) break;
        const int shift = (length - covered < covered ? length - covered : covered) * BITS;
        UNROLLED for (int w = 0; w < row.SIZE; ++w) differs.words[w] |= read(differs, w, shift);
    }
    UNROLLED for (int w = 0; w < row.SIZE; ++w) {
        const i64 place = first_clear(differs.words[w], w, rule.length - rule.window);
        if (place != CLEAN) return place;
    }
    return CLEAN;
}

template <class Words>
INLINE i64 scan(const Rule& rule, const i64*, const Words& row, Column) {
    UNROLL for (int w = 0; w < Words::SIZE; ++w) {
        // Symbol i stays zero while the window at i keeps the period.
        u64 differs = 0;
        const int length = rule.window - rule.period;
        BY_FOURS for (int t = 0; t < length && (t < 16 || zero_symbols(differs)); ++t)
            differs |= read(row, w, t * BITS) ^ read(row, w, (t + rule.period) * BITS);
        const i64 place = first_clear(differs, w, rule.length - rule.window);
        if (place != CLEAN) return place;
    }
    return CLEAN;
}

INLINE void apply(const Rule& step, const i64* plan, Row& row, i64 place, Column) {
    const int start = int(place) + step.period - 1, symbol = get(row, start);
    const i64 witness =
        place ? Q + (place - 1) * (Q - 1) + symbol - (symbol > get(row, int(place) - 1)) : symbol;
    splice(step, plan, row, start, witness);
}

INLINE i64 undo(const Rule& step, const i64*, Row& row, i64 witness, Column) {
    const int place = witness ? int(witness - 1) / (Q - 1) : 0, start = place + step.period - 1;
    const int rank = int(witness) - 1 - place * (Q - 1);
    const i64 symbol = place ? rank + (rank >= get(row, place - 1)) : witness;
    reopen(step, row, start);
    if (step.period == 1 && step.cut * BITS <= 64) {
        write(row, start * BITS, step.cut * BITS, u64(symbol) * ONES & below(step.cut * BITS));
        return place;
    }
    put(row, start, symbol);
    ROLLED for (int i = start + 1; i < start + step.cut; ++i)
        put(row, i, get(row, i - step.period));
    return place;
}

}  // namespace periodic
