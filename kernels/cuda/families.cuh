// Calls to the functions of a rule's family. A `Kind` says which of them a rule may need, and only
// those are compiled in. That is what keeps the time to compile short.

// FIXED is the length that a rule scans, if all that scan's indices are constants, and else 0.
template <int TRAITS, int LENGTH = 0>
struct Kind {
    static constexpr int FIXED = LENGTH;
    static constexpr __device__ bool has(int trait) { return TRAITS >> trait & 1; }
    static constexpr int BLOCK = TRAITS >> BLOCK_SHIFT;
};
using AnyKind = Kind<ALL_TRAITS>;

// Call `body` with each number from FIRST up to END, and that rule's kind. A few rules each get
// code of their own, with their constants folded in. Many share one loop.
template <bool OF_STEPS, int FIRST, int END, class Body>
INLINE void for_rules(Body body) {
    if constexpr (!FEW_RULES) {
        ROLLED for (int r = FIRST; r < END; ++r) body(r, AnyKind{});
    } else if constexpr (FIRST < END) {
        constexpr int TRAITS = (OF_STEPS ? STEPS_TRAITS : RULES_TRAITS)[FIRST];
        body(FIRST, Kind<TRAITS, (OF_STEPS ? STEPS_FIXED : RULES_FIXED)[FIRST]>{});
        for_rules<OF_STEPS, FIRST + 1, END>(body);
    }
}

#define IF_FAMILY(name, rule, call) \
    if constexpr (Needs::has(name))     \
        if (rule.family == name) return call;
#define BY_LOCAL_FAMILY(rule, call)           \
    IF_FAMILY(PERIODIC, rule, periodic::call) \
    IF_FAMILY(WEIGHT, rule, weight::call)     \
    IF_FAMILY(MIRRORED, rule, mirrored::call) \
    IF_FAMILY(LISTED, rule, listed::call)     \
    IF_FAMILY(COMPUTED, rule, computed::call)
#define BY_FAMILY(rule, call) BY_LOCAL_FAMILY(rule, call) IF_FAMILY(PAIR, rule, pairs::call)

template <class Needs, class Words>
INLINE i64 scan_words(const Rule& rule, const i64* plan, const Words& words, Column scratch) {
    // These two are only for rules that have code of their own.
    if constexpr (Needs::has(ON_DIAGONALS))
        if (rule.family == PAIR)
            return diagonals::scan<Needs::has(REVERSED), Needs::has(ONE_WAY), Needs::BLOCK>(
                rule, plan, words);
    if constexpr (Needs::has(COMPARED))
        if (rule.family == LISTED) return listed::compare(rule, plan, words);
    if constexpr (Needs::has(HASHED))
        if (rule.family == PAIR) return pairs::scan(rule, plan, words, scratch);
    IF_FAMILY(AUTOMATON, rule, automaton::scan(rule, plan, words))
    BY_LOCAL_FAMILY(rule, scan(rule, plan, words, scratch))
    return CLEAN;
}

template <class Needs, class Words>
INLINE i64 scan_of(const Rule& rule, const i64* plan, const Words& words, Column scratch) {
    if constexpr (Needs::FIXED > 0)
        return scan_words<Needs>(rule, plan, Fixed<Needs::FIXED>(words), scratch);
    else return scan_words<Needs>(rule, plan, words, scratch);
}

template <class Needs>
INLINE i64 scan_rule(Needs, const Rule& rule, const i64* plan, const Row& row, Column scratch) {
    if constexpr (Needs::has(IN_VIEW))
        if (rule.viewed) return scan_of<Needs>(rule, plan, View{rule, plan, row}, scratch);
    if constexpr (Needs::has(IN_WORD)) return scan_of<Needs>(rule, plan, row, scratch);
    else return CLEAN;
}

// The place of the word's first violation among the nested steps: the one with the lowest range.
// No violation lies wholly before the position `clean`, so a long row is scanned from there on.
INLINE i64 scan_nested(const i64* plan, const Row& row, int clean, Column scratch) {
    u64 first = u64(CLEAN);
    for_rules<true, 0, NESTED_COUNT>([&](int r, auto kind) INLINED {
        Rule step = STEPS[r];
        i64 found;
        if (WORDS <= RESUMED_WORDS || step.family == PAIR) {
            found = scan_rule(kind, step, plan, row, scratch);
        } else if constexpr (WORDS > RESUMED_WORDS) {
            const View view{STEPS[r], plan, row};
            const int last = step.length - step.window;
            const int start = clean - step.shift - step.window + 1;
            const int word = (start < 0 ? 0 : start < last ? start : last) * BITS >> 6;
            step.length -= 64 / BITS * word;
            found = scan_words<decltype(kind)>(step, plan, nested::Suffix{view, word}, scratch);
            if (found != CLEAN) found += 64 / BITS * word;
        }
        const u64 place = u64(nested::place_of(step, r, plan, found));
        first = place < first ? place : first;
    });
    return i64(first);
}

// Call `body` with the nested step that a place is of.
template <class Body>
INLINE void with_nested_step(const i64* plan, i64 place, Body body) {
    if constexpr (NESTED_COUNT == 1) {
        const Rule step = STEPS[0];
        body(step);
    } else {
        body(STEPS[nested::range_at(plan, place)[RANGE_STEP]]);
    }
}

// Whether the step goes through the word a symbol at a time, which takes a hundred times as long.
INLINE bool is_slow(const Rule& step) {
    return step.run_count || step.family == WEIGHT || step.family == COMPUTED;
}

// Whether the step just taken found that a user's `expand` does not undo its `shrink`.
INLINE bool is_broken(const Rule& step, Column scratch) {
    return OWN_PAIRS && step.family == COMPUTED && numbering::Area(scratch).broken();
}

// Not for a ranked step, and nor is `undo_step`.
template <class Needs>
INLINE void apply_step(Needs, const Rule& step, const i64* plan, Row& row, i64 place,
                       Column scratch) {
    BY_FAMILY(step, apply(step, plan, row, place, scratch))
}

template <class Needs>
INLINE i64 claim_step(Needs, const Rule& step, const i64* plan, const Row& row) {
    if constexpr (Needs::has(RANKED))
        if (step.run_count) return ranked::claim(step, plan, row);
    return claim(step, plan, row);
}

template <class Needs>
INLINE i64 undo_step(Needs, const Rule& step, const i64* plan, Row& row, i64 witness,
                     Column scratch) {
    BY_FAMILY(step, undo(step, plan, row, witness, scratch))
    return FORGED;
}

INLINE void unrank(const i64* plan, Row& row, Column scratch) {
    if (TRELLIS) trellis::unrank(plan, row, scratch);
    if (COUNTS) counts::unrank(plan, row, scratch);
}

// Returns whether the word is on a counted path.
INLINE bool rank(const i64* plan, Row& row, Column scratch) {
    if (TRELLIS) return trellis::rank(plan, row, scratch);
    return !COUNTS || counts::rank(plan, row, scratch);
}
