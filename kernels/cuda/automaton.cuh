// Words that a finite automaton rejects. It has no step: the trellis enforces it.
namespace automaton {

// A record of kernels/flat.py.
struct Dfa {
    const i64* record;
    INLINE int move(int state, int symbol) const {
        return int(record[record[MOVES] + (i64(state) << BITS | symbol)]);
    }
    INLINE bool accepts(int state) const { return record[record[ACCEPTS] + state]; }
};

template <class Words>
INLINE i64 first_match(Dfa locator, const Words& row, int length) {
    const i64* roots = locator.record + locator.record[ROOTS];
    const int flank = int(locator.record[FLANK]);
    ROLLED for (int start = 0; start < flank + length; ++start) {
        int state = int(roots[start <= flank ? start : flank + 1]);
        int place = start > flank ? start - flank : 0;
        ROLLED while (state != DEAD_STATE && state != START_STATE && place < length)
            state = locator.move(state, get(row, place++));
        if (!locator.accepts(state)) return start;
    }
    return CLEAN;
}

template <class Words>
INLINE i64 scan(const Rule& rule, const i64* plan, const Words& row) {
    const Dfa machine{plan + rule.machine};
    int state = START_STATE, place = 0;
    ROLLED while (state != DEAD_STATE && place < rule.length)
        state = machine.move(state, get(row, place++));
    if (machine.accepts(state)) return CLEAN;
    return rule.locator ? first_match(Dfa{plan + rule.locator}, row, rule.length) : place - 1;
}

}  // namespace automaton
