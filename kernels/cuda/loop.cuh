// The lockstep loops. In a pass, each unfinished row has a thread and up to `turns` rounds. A row
// that is still unfinished then joins the next pass's list. Rows share nothing else, so their order
// in the lists does not matter.
//
// A slow step would hold up its whole warp. So the first passes let such rows wait, and the last,
// which has few rows, takes all their slow steps side by side.

enum Outcome { FINISHED, STEPPED, WAITING, REJECTED, BROKEN };

// A thread's scratch. Most codes have none before their last pass.
template <bool SLOW>
INLINE Column scratch_of(u64* spare, int threads) {
    return SLOW || EARLY_SCRATCH ? Column{spare + thread_number(), threads} : Column{nullptr, 0};
}

// One launch of a pass, which has `threads` threads for the entries of its list from `first` on.
//
// An entry is twice a row's number, plus one if the row waits in mid-round. Pass 0 has no list, but
// every row. Two lists take turns, and three lengths: one is read, one is counted up, and one is
// cleared for the pass after.
struct Launch {
    Source source;
    u64* states;
    int* lists;
    int pass, turns, first, threads;
    bool fetches;  // Whether the rows are still the caller's packed ones.

    INLINE int* length(int of) const { return source.counters + of % LIST_LENGTHS; }
    INLINE int* list(int of) const { return lists + i64(of & 1) * source.rows; }
    // The thread's entry, or -1.
    INLINE int take() const {
        const int index = first + thread_number();
        if (index == 0) *length(pass + 2) = 0;
        if (thread_number() >= threads || (pass && index >= *length(pass))) return -1;
        return pass ? list(pass)[index] : 2 * index;
    }
    template <bool MESSAGE>
    INLINE Row row(const i64* plan, int number) const {
        const Column home{states + number, source.rows};
        return fetches ? Form<(MESSAGE && K), true>::fetch(plan, source, home, number) : Row(home);
    }
    INLINE void pass_on(int number, Outcome outcome) const {
        list(pass + 1)[atomicAdd(length(pass + 1), 1)] = 2 * number + (outcome == WAITING);
    }
    // Count a row whose step was BROKEN, and keep the first one's area.
    INLINE void report(numbering::Area area) const {
        if (atomicAdd(source.counters + REPORT_COUNT, 1)) return;
        source.counters[REPORT_OWNER] = int(area.broken()) - 1;
        ROLLED for (int i = 0; i < MAX_WINDOW; ++i)
            source.counters[REPORT_WINDOW + i] = int(area.symbols()[i]);
    }
};

// A ranked step that is due. All share one copy of their long code, after the loop over the steps.
// So they compile sooner, and a warp's rows take different ones together.
struct Due {
    int step = -1;
    i64 value = 0;
};

// Take the step for the word's first violation among the steps from FIRST up to END, unless it is
// left `due`.
template <bool SLOW, int FIRST, int END>
INLINE Outcome step_among(const i64* plan, Row& row, Due& due, Column scratch) {
    Outcome outcome = FINISHED;
    for_rules<true, FIRST, END>([&](int r, auto kind) INLINED {
        const Rule step = STEPS[r];
        const i64 place = outcome == FINISHED ? scan_rule(kind, step, plan, row, scratch) : CLEAN;
        if (place == CLEAN) return;
        outcome = WAITING;
        if (step.run_count) due = Due{r, place};
        if (step.run_count || (!SLOW && is_slow(step))) return;
        apply_step(kind, step, plan, row, place, scratch);
        outcome = SLOW && is_broken(step, scratch) ? BROKEN : STEPPED;
    });
    return outcome;
}

// Take the nested step for the word's first violation, and move `clean` to where it cuts.
template <bool SLOW>
INLINE Outcome step_nested(const i64* plan, Row& row, int& clean, Column scratch) {
    const i64 place = scan_nested(plan, row, clean, scratch);
    clean = 0;
    if (place == CLEAN) return FINISHED;
    if (!SLOW && nested::is_numbered(plan, place)) return WAITING;
    Outcome outcome = STEPPED;
    with_nested_step(plan, place, [&](const Rule& step) INLINED {
        nested::apply<SLOW>(step, plan, row, place, scratch);
        if (SLOW && is_broken(step, scratch)) outcome = BROKEN;
    });
    clean = nested::cut_from(plan, place);
    return outcome;
}

// `steps` has a count for each row, or is null.
template <bool SLOW>
INLINE void encode(const i64* plan, Launch launch, u64* spare, i64* steps) {
    const int entry = launch.take(), number = entry >> 1;
    if (entry < 0) return;
    const Column scratch = scratch_of<SLOW>(spare, launch.threads);
    Row row = launch.row<true>(plan, number);
    bool is_word = launch.pass ? entry & 1 : WALKS_APART;
    Outcome outcome;
    [[maybe_unused]] int clean = 0;
    int taken = 0;
    ROLLED do {
        Due due;
        // The warp is done with the cheap rules first, so that it runs the others together.
        ROLLED do {
            if (!is_word) unrank(plan, row, scratch);
            is_word = false;
            outcome = FINISHED;
            if constexpr (NESTED_COUNT > 0) outcome = step_nested<SLOW>(plan, row, clean, scratch);
            if (outcome == FINISHED)
                outcome = step_among<SLOW, NESTED_COUNT, CHEAP_STEPS>(plan, row, due, scratch);
        } while (outcome == STEPPED && ++taken < launch.turns);
        if (outcome == STEPPED) break;
        if (outcome == FINISHED)
            outcome = step_among<SLOW, CHEAP_STEPS, STEP_COUNT>(plan, row, due, scratch);
        if (SLOW && AnyKind::has(RANKED) && outcome == WAITING) {
            const Rule& step = STEPS[due.step];
            ranked::apply<AnyKind::has(COMPUTED)>(step, plan, row, due.value, scratch);
            outcome = is_broken(step, scratch) ? BROKEN : STEPPED;
        }
    } while (outcome == STEPPED && ++taken < launch.turns && SLOW);
    if (TRELLIS || COUNTS || taken || launch.fetches) row.save();
    if (steps) steps[number] = taken + (launch.pass ? steps[number] : 0);
    if (SLOW && OWN_PAIRS && outcome == BROKEN) launch.report(numbering::Area(scratch));
    else if (outcome != FINISHED) launch.pass_on(number, outcome);
}

// What the encoder must find in a row: nothing, as in a codeword, or else the step just undone.
// All nested steps are expected as step 0, and then no violation lies wholly before `clean`.
struct Expected {
    int step = STEP_COUNT;
    i64 place = CLEAN;
    int clean = 0;
    INLINE bool holds(const i64* plan, const Row& row, Column scratch) const {
        bool agreed = true;
        if constexpr (NESTED_COUNT > 0)
            agreed = scan_nested(plan, row, clean, scratch) == (step ? CLEAN : place);
        for_rules<true, NESTED_COUNT, STEP_COUNT>([&](int r, auto kind) INLINED {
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
    Due due;
    if constexpr (NESTED_COUNT > 0) {
        if (i64 place = nested::claim(plan, row); place >= 0) {
            if (!SLOW && nested::is_numbered(plan, place)) return WAITING;
            const int first = nested::cut_from(plan, place);
            const int clean = nested::cut_from(plan, expected.step ? CLEAN : expected.place);
            with_nested_step(plan, place, [&](const Rule& step) INLINED {
                place = nested::undo<SLOW>(step, plan, row, place, scratch);
            });
            expected = Expected{0, place, first < clean ? first : clean};
            return place == FORGED ? REJECTED : STEPPED;
        }
    }
    for_rules<true, NESTED_COUNT, STEP_COUNT>([&](int r, auto kind) INLINED {
        const Rule step = STEPS[r];
        const i64 witness = outcome == REJECTED ? claim_step(kind, step, plan, row) : -1;
        if (witness < 0) return;
        outcome = WAITING;
        if (step.run_count) due = Due{r, witness};
        if (step.run_count || (!SLOW && is_slow(step))) return;
        expected = Expected{r, undo_step(kind, step, plan, row, witness, scratch)};
        outcome = STEPPED;
    });
    if (SLOW && AnyKind::has(RANKED) && outcome == WAITING) {
        const Rule& step = STEPS[due.step];
        const i64 place = ranked::undo<AnyKind::has(COMPUTED)>(step, plan, row, due.value, scratch);
        expected = Expected{due.step, place};
        outcome = STEPPED;
    }
    return outcome == STEPPED && expected.place == FORGED ? REJECTED : outcome;
}

// Between passes, `marks` holds what is expected of each row, as step << 48 | place.
template <bool SLOW>
INLINE void decode(const i64* plan, Launch launch, u64* spare, i64* marks, u8* ok) {
    const int entry = launch.take(), number = entry >> 1;
    if (entry < 0) return;
    const Column scratch = scratch_of<SLOW>(spare, launch.threads);
    Row row = launch.row<false>(plan, number);
    Expected expected;
    if (launch.pass)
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
    } while (outcome == STEPPED && ++taken < launch.turns);
    if (outcome != REJECTED && (TRELLIS || COUNTS || taken || launch.fetches)) row.save();
    if (!launch.pass || outcome == FINISHED) ok[number] = outcome == FINISHED;
    if (outcome == REJECTED) launch.source.counters[ANY_REJECTED] = 1;
    if (outcome == FINISHED || outcome == REJECTED) return;
    marks[number] = i64(u64(expected.step) << 48 | (u64(expected.place) & below(48)));
    launch.pass_on(number, outcome);
}

// Bit 0 of `options` says that the launch fetches, and bit 1 that `marks` is in use.
#define ROUNDS(name, bounds, call)                                                                \
    extern "C" __global__ void bounds name(                                                       \
        u64* spare, const i64* plan, const u8* packed, u64* states, int* lists, int* counters,    \
        i64* marks, u8* ok, int pass, int turns, int options, int rows, int first, int threads) { \
        const Source source{packed, rows, counters};                                              \
        const bool fetches = options & 1;                                                         \
        const Launch launch{source, states, lists, pass, turns, first, threads, fetches};         \
        if (!(options & 2)) marks = nullptr;                                                      \
        call;                                                                                     \
    }

ROUNDS(encode_quick, QUICK_BOUNDS, encode<false>(plan, launch, spare, marks))
ROUNDS(encode_rest, , encode<true>(plan, launch, spare, marks))
ROUNDS(decode_quick, QUICK_BOUNDS, decode<false>(plan, launch, spare, marks, ok))
ROUNDS(decode_rest, , decode<true>(plan, launch, spare, marks, ok))

// The encoder's first walk, where its quick pass would have too few threads to hide the waits. The
// rows are the caller's packed ones with `fetch`, and are held in registers.
extern "C" __global__ void unrank_rows(const i64* plan, const u8* packed, u64* states,
                                       int* counters, int fetch, int rows, int first, int threads) {
    if (!WALKS_APART || thread_number() >= threads) return;
    const Launch launch{Source{packed, rows, counters}, states, nullptr, 0, 0, 0, 0, fetch != 0};
    Row row = launch.row<true>(plan, first + thread_number());
    unrank(plan, row, Column{nullptr, 0});  // That leaves the word in the row's home.
}

// Where each owner is first violated in each row, or -1.
extern "C" __global__ void scan_rows(const i64* plan, u64* states, u64* spare, int* firsts,
                                     int rows, int first, int threads) {
    if (thread_number() >= threads) return;
    const Row row(Column{states + first + thread_number(), rows});
    int* mine = firsts + i64(first + thread_number()) * OWNERS;
    for (int owner = 0; owner < OWNERS; ++owner) mine[owner] = -1;
    for_rules<false, 0, RULE_COUNT>([&](int r, auto kind) INLINED {
        const Rule rule = RULES[r];
        const i64 place = scan_rule(kind, rule, plan, row, scratch_of<false>(spare, threads));
        if (place == CLEAN) return;
        const int start = int(rule.family == PAIR ? place >> PAIR_SHIFT : place) + rule.offset;
        if (mine[rule.owner] < 0 || start < mine[rule.owner]) mine[rule.owner] = start;
    });
}
