// The lockstep loops. In a launch, each unfinished row has a thread and up to `turns` rounds. A
// row that is still unfinished then joins the next launch's list. Rows share nothing else, so
// their order in the lists does not matter.
//
// A slow step would hold up its whole warp. So the first launches let such rows wait, and the
// last, which has few rows, takes all their slow steps side by side.

enum Outcome { FINISHED, STEPPED, WAITING, REJECTED, BROKEN };

// A launch's lists. An entry is twice a row's number, plus one if the row waits in mid-round.
// There is no list in launch 0, which has every row. Three lengths take turns: one is read, one
// is counted up, and one is cleared for the launch after.
struct Lists {
    const int* todo;
    int* next;
    int* lengths;
    int launch;
    // The thread's entry, or -1.
    INLINE int take(int rows) const {
        if (thread_number() == 0) lengths[(launch + 2) % 3] = 0;
        if (thread_number() >= (launch ? lengths[launch % 3] : rows)) return -1;
        return launch ? todo[thread_number()] : 2 * thread_number();
    }
    INLINE void pass_on(int number, Outcome outcome) const {
        next[atomicAdd(lengths + (launch + 1) % 3, 1)] = 2 * number + (outcome == WAITING);
    }
    // After the lengths come the number of rows whose step was BROKEN, and the first one's area.
    INLINE void report(numbering::Area area) const {
        if (atomicAdd(lengths + REPORT_COUNT, 1)) return;
        lengths[REPORT_OWNER] = int(area.broken()) - 1;
        ROLLED for (int i = 0; i < MOST_WINDOW; ++i) {
            lengths[REPORT_WINDOW + i] = int(area.symbols()[i]);
        }
    }
};

// A row's state. With a `source`, that is still the caller's packed row.
template <bool MESSAGE>
INLINE Row row_of(const i64* plan, const u8* source, u64* states, int rows, int number) {
    const Column home{states + number, rows};
    return source ? Form<(MESSAGE && K), true>::fetch(plan, source, home, number) : Row(home);
}

// Take the step for the word's first violation among the steps from FIRST up to END.
template <bool SLOW, int FIRST, int END>
INLINE Outcome step_among(const i64* plan, Row& row, Column scratch) {
    Outcome outcome = FINISHED;
    for_rules<true, FIRST, END>([&](int r, auto kind) INLINED {
        const Rule step = STEPS[r];
        const i64 place = outcome == FINISHED ? scan_rule(kind, step, plan, row, scratch) : CLEAN;
        if (place == CLEAN) return;
        outcome = SLOW || !is_slow(step) ? STEPPED : WAITING;
        if (SLOW || !is_slow(step)) apply_step(kind, step, plan, row, place, scratch);
        if (SLOW && OWN_PAIRS && step.family == COMPUTED && numbering::Area(scratch).broken())
            outcome = BROKEN;
    });
    return outcome;
}

template <bool SLOW>
INLINE void encode(const i64* plan, const u8* source, u64* states, u64* spare, Lists lists,
                   i64* steps, int rows, int turns) {
    const int entry = lists.take(rows), number = entry >> 1;
    if (entry < 0) return;
    const Column scratch{spare + thread_number(), rows};
    Row row = row_of<true>(plan, source, states, rows, number);
    bool is_word = entry & 1;
    Outcome outcome;
    int taken = 0;
    ROLLED do {
        // The warp is done with the cheap rules first, so that it runs the dear scans together.
        ROLLED do {
            if (!is_word) unrank(plan, row, scratch);
            is_word = false;
            outcome = step_among<SLOW, 0, CHEAP_STEPS>(plan, row, scratch);
        } while (outcome == STEPPED && ++taken < turns);
        if (outcome != FINISHED) break;
        outcome = step_among<SLOW, CHEAP_STEPS, STEP_COUNT>(plan, row, scratch);
    } while (outcome == STEPPED && ++taken < turns && SLOW);
    if (TRELLIS || COUNTS || taken || source) row.save();
    if (!lists.launch) steps[number] = taken;
    else if (taken) steps[number] += taken;
    if (OWN_PAIRS && outcome == BROKEN) lists.report(numbering::Area(scratch));
    else if (outcome != FINISHED) lists.pass_on(number, outcome);
}

// What the encoder must find in a row: nothing, as in a codeword, or else the step just undone.
struct Expected {
    int step = STEP_COUNT;
    i64 place = CLEAN;
    INLINE bool holds(const i64* plan, const Row& row, Column scratch) const {
        bool agreed = true;
        for_rules<true, 0, STEP_COUNT>([&](int r, auto kind) INLINED {
            const Rule rule = STEPS[r];
            if (agreed && r <= step)
                agreed = scan_rule(kind, rule, plan, row, scratch) == (r == step ? place : CLEAN);
        });
        return agreed;
    }
};

// Undo the step whose range holds the state.
template <bool SLOW>
INLINE Outcome step_back(const i64* plan, Row& row, Expected& expected, Column scratch) {
    Outcome outcome = REJECTED;
    bool claimed = false;
    for_rules<true, 0, STEP_COUNT>([&](int r, auto kind) INLINED {
        const Rule step = STEPS[r];
        const i64 witness = claimed ? -1 : claim_step(kind, step, plan, row);
        if (witness < 0) return;
        claimed = true;
        outcome = WAITING;
        if (!SLOW && is_slow(step)) return;
        expected = Expected{r, undo_step(kind, step, plan, row, witness, scratch)};
        outcome = expected.place == FORGED ? REJECTED : STEPPED;
    });
    return outcome;
}

// Between launches, `marks` holds what is expected of each row, as step << 48 | place.
template <bool SLOW>
INLINE void decode(const i64* plan, const u8* source, u64* states, u64* spare, Lists lists,
                   i64* marks, u8* ok, int rows, int turns) {
    const int entry = lists.take(rows), number = entry >> 1;
    if (entry < 0) return;
    const Column scratch{spare + thread_number(), rows};
    Row row = row_of<false>(plan, source, states, rows, number);
    Expected expected;
    if (lists.launch)
        expected = Expected{int(u64(marks[number]) >> 48), marks[number] & i64(below(48))};
    bool is_state = entry & 1;
    Outcome outcome;
    int taken = 0;
    ROLLED do {
        const bool sound =
            is_state || (expected.holds(plan, row, scratch) && rank(plan, row, scratch));
        is_state = false;
        if (!sound) outcome = REJECTED;
        else if (integers::is_message(plan, row)) outcome = FINISHED;
        else outcome = step_back<SLOW>(plan, row, expected, scratch);
    } while (outcome == STEPPED && ++taken < turns);
    if (outcome != REJECTED && (TRELLIS || COUNTS || taken || source)) row.save();
    if (!lists.launch || outcome == FINISHED) ok[number] = outcome == FINISHED;
    if (outcome == FINISHED || outcome == REJECTED) return;
    marks[number] = i64(u64(expected.step) << 48 | (u64(expected.place) & below(48)));
    lists.pass_on(number, outcome);
}

#define ROUNDS(name, call)                                                                     \
    extern "C" __global__ void name(const i64* plan, const u8* packed, u64* states, u64* spare, \
                                    const int* todo, int* next, int* lengths, i64* marks,      \
                                    u8* ok, int rows, int fetch, int launch, int turns) {      \
        const Lists lists{todo, next, lengths, launch};                                        \
        call;                                                                                  \
    }
#define SOURCE (fetch ? packed : nullptr)

ROUNDS(encode_quick, encode<false>(plan, SOURCE, states, spare, lists, marks, rows, turns))
ROUNDS(encode_rest, encode<true>(plan, nullptr, states, spare, lists, marks, rows, turns))
ROUNDS(decode_quick, decode<false>(plan, SOURCE, states, spare, lists, marks, ok, rows, turns))
ROUNDS(decode_rest, decode<true>(plan, nullptr, states, spare, lists, marks, ok, rows, turns))

// Where each owner is first violated in each row, or -1.
extern "C" __global__ void scan_rows(const i64* plan, u64* states, u64* spare, int* firsts,
                                     int rows) {
    if (thread_number() >= rows) return;
    const Row row(Column{states + thread_number(), rows});
    int* mine = firsts + i64(thread_number()) * OWNERS;
    for (int owner = 0; owner < OWNERS; ++owner) mine[owner] = -1;
    for_rules<false, 0, RULE_COUNT>([&](int r, auto kind) INLINED {
        const Rule rule = RULES[r];
        const i64 place = scan_rule(kind, rule, plan, row, Column{spare + thread_number(), rows});
        if (place == CLEAN) return;
        const int start = int(rule.family == PAIR ? place >> PAIR_SHIFT : place) + rule.offset;
        if (mine[rule.owner] < 0 || start < mine[rule.owner]) mine[rule.owner] = start;
    });
}
