// Ranked steps: what a violation leaves of the word is numbered among the automaton's paths. The
// symbols that a violation implies take no part in the number, but the automaton reads them too.
namespace ranked {

using counts::Counts;

// The last run whose field is not above the value.
INLINE const i64* run_with(const Rule& step, const i64* plan, int field, i64 value) {
    const i64* runs = plan + step.runs;
    i64 low = 0;
    ROLLED for (i64 high = step.run_count; high - low > 1;) {
        const i64 middle = (low + high) / 2;
        if (runs[middle * RUN_FIELDS + field] <= value) low = middle;
        else high = middle;
    }
    return runs + low * RUN_FIELDS;
}

INLINE int clamped(int position) { return position < 0 ? 0 : position > N ? N : position; }

// A word's pieces: before its known symbols, between those and the implied ones, and after.
struct Pieces {
    const i64* plan;
    int known_from, known_to, implied_from, implied_to, tail;
    int free = START_STATE, ends = START_STATE;  // The two automata's states.
    i64 factor = 1;                              // The room for later pieces, and its exponent.
    int exponent = 0;

    INLINE Pieces(const Rule& step, const i64* whole, const i64* run, int start)
        : plan(whole), known_from(int(run[RUN_KNOWN_FROM])), known_to(int(run[RUN_KNOWN_TO])),
          implied_from(step.family == COMPUTED ? known_to : clamped(start + step.shift + step.lead)),
          implied_to(clamped(start + step.shift + step.window)),
          tail(step.family == COMPUTED ? int(run[RUN_TAIL]) : 0) {}
    INLINE bool is_known(int i) const { return known_from <= i && i < known_to; }
    INLINE bool is_implied(int i) const { return implied_from <= i && i < implied_to; }
    INLINE int node(int position) const { return position < implied_from ? free : ends; }
    INLINE void pass(int symbol) {
        free = Counts(plan + FREE, 0).move(free, symbol);
        ends = Counts(plan + ENDS, 0).move(ends, symbol);
    }
    // The counts at a position in a piece. This sets `factor` and `exponent` too.
    INLINE Counts enter(int position) {
        const bool first = position < known_from, last = position >= implied_from;
        const i64* after = Counts(plan + ENDS, N - implied_to).fields;
        const i64* middle = Counts(plan + FREE, implied_from - known_to).fields;
        const int end = first ? known_from : last ? N : implied_from;
        const Counts column(plan + (last ? ENDS : FREE), end - 1 - position);
        factor = (last ? 1 : after[TOP]) * (first ? middle[TOP] : 1);
        exponent = int((last ? 0 : after[TOP_EXPONENT]) + (first ? middle[TOP_EXPONENT] : 0));
        exponent += column.exponent() + tail;
        return column;
    }
};

// NUMBERED says that the rule may be a computed one.
template <bool NUMBERED>
INLINE void apply(const Rule& step, const i64* plan, Row& row, i64 place, Column limbs) {
    const int start = int(step.family == PAIR ? place >> PAIR_SHIFT : place);
    i64 key = i64(start) * step.key_stride;
    if (step.family == PAIR) key += place & i64(integers::LIMB);
    if (step.family == LISTED) key += listed::find(step, plan, View{step, plan, row}, start);
    const i64* run = run_with(step, plan, RUN_KEY, key);
    Pieces pieces(step, plan, run, start);
    integers::clear(limbs);
    if (NUMBERED && step.family == COMPUTED) {
        const numbering::Area area(limbs);
        const numbering::Numbering numbers(step, plan, run[RUN_NUMBERING]);
        key += numbering::to_number(step, plan, row, numbers, int(run[RUN_READ_FROM]), area);
        ROLLED for (int limb = 0; limb < numbers.limbs() - 1; ++limb)
            integers::add(limbs, area.number()[limb], limb * LIMB_BITS);
    }
    integers::add(limbs, u64(run[RUN_HEAD] + (key - run[RUN_KEY]) * run[RUN_ROOM]), UNIT);
    ROLLED for (int position = 0; position < N; ++position) {
        const int symbol = get(row, position);
        if (!pieces.is_known(position) && !pieces.is_implied(position)) {
            const i64 share = pieces.enter(position).share(pieces.node(position), symbol);
            integers::add(limbs, u64(share * pieces.factor), pieces.exponent);
        }
        pieces.pass(symbol);
    }
    integers::carry_into(row, limbs);
}

// The state's unit if it lies in this step's range, and otherwise -1.
INLINE i64 claim(const Rule& step, const i64* plan, const Row& row) {
    const i64 *first = plan + step.runs, *last = first + i64(step.run_count - 1) * RUN_FIELDS;
    const i64 head = i64(read(row, 0, UNIT));
    const i64 end = last[RUN_HEAD] + last[RUN_KEYS] * last[RUN_ROOM];
    return first[RUN_HEAD] <= head && head < end ? head : -1;
}

// The symbol that the violation has at this position of its view.
INLINE int implied(const Rule& step, const i64* plan, const Row& row, int position, int start,
                   i64 other) {
    const i64* table = plan + step.table;
    const int offset = position - start, mirror = step.window - 1 - offset;
    if (step.family == LISTED) {
        const i64 word = other * ((step.window * BITS + 63) / 64) + (offset * BITS >> 6);
        return int(u64(table[word]) >> (offset * BITS & 63) & SYMBOL);
    }
    const int source = step.family == PERIODIC   ? position - step.period
                       : step.family == MIRRORED ? start + mirror
                                                 : int(other) + (step.reverse ? mirror : offset);
    const int symbol = get(View{step, plan, row}, source);
    return step.family == PERIODIC ? symbol : int(table[(step.entries > 1) * offset * Q + symbol]);
}

// Write a computed rule's window, and take its tail from the number.
INLINE bool take_window(const Rule& step, const i64* plan, Row& row, const i64* run, i64 entry,
                        integers::Remainder& number, Column scratch) {
    const numbering::Area area(scratch);
    const numbering::Numbering numbers(step, plan, run[RUN_NUMBERING]);
    area.number()[numbers.limbs() - 1] = u64(entry);
    ROLLED for (int limb = 0; limb < numbers.limbs() - 1; ++limb) {
        area.number()[limb] = read(number, 0, limb * LIMB_BITS) & numbering::TAIL_LIMB;
        write(number, limb * LIMB_BITS, LIMB_BITS, 0);
    }
    return numbering::to_window(step, plan, row, numbers, int(run[RUN_READ_FROM]), area);
}

template <bool NUMBERED>
INLINE i64 undo(const Rule& step, const i64* plan, Row& row, i64 head, Column scratch) {
    const i64* run = run_with(step, plan, RUN_HEAD, head);
    const i64 key = run[RUN_KEY] + (head - run[RUN_HEAD]) / run[RUN_ROOM];
    const int start = int(key / step.key_stride);
    const i64 other = key % step.key_stride;
    integers::Remainder number(row, scratch);
    number.set(UNIT, (head - run[RUN_HEAD]) % run[RUN_ROOM]);
    const bool numbered = NUMBERED && step.family == COMPUTED;
    if (numbered && !take_window(step, plan, row, run, other, number, scratch)) return FORGED;
    Pieces pieces(step, plan, run, start);
    // A return from one branch would keep a warp's rows apart for the rest of this loop.
    bool forged = false;
    ROLLED for (int position = 0; position < N && !forged; ++position) {
        int symbol;
        if (pieces.is_known(position)) {
            symbol = int(plan[step.literals + run[RUN_LITERAL] + position - pieces.known_from]);
        } else if (pieces.is_implied(position)) {
            symbol = numbered ? get(row, position)
                              : implied(step, plan, row, position - step.shift, start, other);
        } else {
            const Counts column = pieces.enter(position);
            const int node = pieces.node(position);
            i64 value = number.at(pieces.exponent);
            symbol = column.choose(node, pieces.factor, value);
            forged = value >= column.count(column.move(node, symbol)) * pieces.factor;
            number.set(pieces.exponent, value);
        }
        put(row, position, symbol);
        pieces.pass(symbol);
    }
    if (forged || !number.is_zero()) return FORGED;  // The step leaves nothing over.
    return step.family == PAIR ? i64(start) << PAIR_SHIFT | other : start;
}

}  // namespace ranked
