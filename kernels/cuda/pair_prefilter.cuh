// A prefilter for pairs, which rules out nearly every diagonal. All threads take the same branches.
//
// Each window holds a few whole blocks of BLOCK symbols. So only the row's blocks are compared with
// its image, and one operation meets 32 of them. The row is bent into a ring, so that the
// diagonals are all equally long, and fill their words.
//
// For repeats, ring diagonal d compares each position x with the image's x + d. If the mapping is
// its own inverse, either window may stand for the pair, and d goes only half way round.
// For hairpins, ring diagonal c compares x with c - x. That folds the ring in two places, and one
// window of each pair lies in the half after the first fold.
template <bool REVERSE, bool ONE_WAY, int BLOCK, int SYMBOLS>
struct PairPrefilter {
    static constexpr int BLOCKS = (SYMBOLS + 2 * BLOCK - 1) / (2 * BLOCK) * 2;
    static constexpr int RING = BLOCKS * BLOCK, COUNT = BLOCK * BITS;
    // A turn moves on by a block, and takes PHASES diagonals, each of SPAN blocks.
    static constexpr int TURNS = REVERSE ? BLOCKS / 2 : ONE_WAY ? BLOCKS : BLOCKS / 2 + 1;
    static constexpr int PHASES = REVERSE ? 2 * BLOCK : BLOCK, SPAN = REVERSE ? BLOCKS / 2 : BLOCKS;
    // The image is read up to two blocks further. Turns that are 32 apart are taken together.
    static constexpr int SIZE = (SPAN + 2 + 31) / 32, GROUPS = (TURNS + 31) / 32;

    const Rule& rule;
    Planes<COUNT, (BLOCKS + 31) / 32> own;
    // Round the ring from block 0. For hairpins it is reversed, and starts 32 * GROUPS sooner.
    Planes<COUNT, SIZE + GROUPS> image;
    unsigned suspects[GROUPS * PHASES] = {};  // A bit for each turn.

    template <class Words>
    INLINE PairPrefilter(const Rule& pairs, const i64* plan, const Words& row) : rule(pairs) {
        decltype(own) mapped;
        UNROLLED for (int w = 0; w < Words::SIZE; ++w) {
            own.add(w, row.word(w));
            mapped.add(w, translated(row.word(w), rule, plan));
        }
        UNROLLED for (int p = 0; p < COUNT; ++p) {
            const int mirror = (BLOCK - 1 - p / BITS) * BITS + p % BITS;
            UNROLLED for (int w = 0; w < SIZE + GROUPS; ++w) {
                const int last = -32 * (w - GROUPS + 1);
                image.planes[p][w] = REVERSE ? __brev(mapped.template around<BLOCKS>(mirror, last))
                                             : mapped.template around<BLOCKS>(p, 32 * w);
            }
        }
        own.settle(), image.settle();
        ROLLED for (int bit = 0; bit < 32 && bit < TURNS; ++bit) {
            UNROLLED for (int group = 0; group < GROUPS; ++group)
                if (32 * group + 32 <= TURNS || 32 * group + bit < TURNS) take_turn(group, bit);
        }
        if (!REVERSE) suspects[0] &= ~1u;  // There each window meets itself.
    }

    // The image is taken a plane at a time, for all phases, which needs the fewest registers.
    INLINE void take_turn(int group, int bit) {
        const int inside = rule.length / BLOCK - (REVERSE ? 32 * group + bit : 0);
        unsigned differs[PHASES][SIZE];
        Planes<COUNT, SIZE> ours;
        UNROLLED for (int w = 0; w < SIZE; ++w) {
            UNROLLED for (int p = 0; p < COUNT; ++p)
                ours.planes[p][w] = REVERSE ? own.from(p, w + group, bit) : own.word(p, w);
            UNROLLED for (int phase = 0; phase < PHASES; ++phase) {
                const int span = SPAN - (REVERSE && phase);  // A fold may cut the last block.
                differs[phase][w] = ~unsigned(below(inside - 32 * w) & below(span - 32 * w));
            }
        }
        UNROLLED for (int p = 0; p < COUNT; ++p) {
            Planes<1, SIZE> theirs;
            UNROLLED for (int w = 0; w < SIZE; ++w)
                theirs.planes[0][w] = REVERSE ? image.from(p, w + GROUPS - 1 - group, 32 - bit)
                                              : image.from(p, w + group, bit);
            UNROLLED for (int phase = 0; phase < PHASES; ++phase) {
                // The image's plane meets this one of ours, when it is read so many blocks further.
                const int further = (phase * BITS - p + COUNT - 1) / COUNT;
                const int met = p + further * COUNT - phase * BITS;
                UNROLLED for (int w = 0; w < SIZE; ++w)
                    differs[phase][w] |= ours.word(met, w) ^ theirs.past(0, w, further);
            }
        }
        const int whole = (rule.window + 1) / BLOCK - 1, enough = PREFILTER_BITS / COUNT;
        UNROLLED for (int phase = 0; phase < PHASES; ++phase) {
            unsigned all = ~0u;
            widen(differs[phase], whole < enough ? whole : enough);
            UNROLLED for (int w = 0; w < SIZE; ++w) all &= differs[phase][w];
            if (all != ~0u) suspects[group * PHASES + phase] |= 1u << bit;
        }
    }

    // Cross off a suspect and give its ring diagonal, or -1.
    INLINE int take_suspect() {
        int turn = -1, phase = 0;
        UNROLLED for (int index = 0; index < GROUPS * PHASES; ++index) {
            if (turn >= 0 || !suspects[index]) continue;
            turn = index / PHASES * 32 + __ffs(int(suspects[index])) - 1, phase = index % PHASES;
            suspects[index] &= suspects[index] - 1;
        }
        if (turn < 0) return -1;
        return REVERSE ? (PHASES * turn - 1 - phase + RING) % RING : PHASES * turn + phase;
    }
};
