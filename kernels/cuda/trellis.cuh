// Between an integer below the trellis's count of paths, and the word on that path.
namespace trellis {

constexpr int EDGE_BITS = STRIDE * BITS, FAN = (1 << EDGE_BITS) + 1;
constexpr int LAYERS = (N + STRIDE - 1) / STRIDE;
// Bits of the integer that a value carries below its mantissa, to spare reading them.
constexpr int AHEAD = 28, LOW = SEARCH_START - AHEAD;

// Call `body(first, count)` for the layers, SIZE at a time. The counts are constants.
template <int SIZE, class Body>
INLINE void in_batches(Body body) {
    ROLLED for (int first = 0; first + SIZE <= LAYERS; first += SIZE) body(first, SIZE);
    if (LAYERS % SIZE) body(LAYERS - LAYERS % SIZE, LAYERS % SIZE);
}

// A block's rows walk the layers at about one pace, and would all wait for each to come from
// memory. So between them they read every 32 bytes of a table, a few layers early.
template <i64 BYTES>
struct Prefetcher {
    static constexpr i64 PIECES = BYTES / 32, EACH = (PIECES + LAYERS - 1) / LAYERS, EARLY = 2;
    const unsigned* table;
    unsigned fresh = 0, seen = 0;
    INLINE explicit Prefetcher(const i64* start)
        : table(reinterpret_cast<const unsigned*>(start)) {}
    INLINE void before(int layer) {
        if constexpr (PREFETCHED && PIECES > 0) {
            const unsigned own = threadIdx.x < EACH ? threadIdx.x : PIECES;
            const unsigned piece = (layer + EARLY) * EACH + own;
            seen |= fresh;
            if (piece < PIECES) fresh = table[8 * piece];
        }
    }
    // Never true, since a plan starts with N. Asking keeps the compiler from dropping the reads.
    INLINE bool is_lost(const i64* plan) const { return PREFETCHED && seen == 1 && !plan[0]; }
};

// Edges are found through the tables of search.py. To spare registers, and so fit more threads on
// the device, the word is in the row's home meanwhile.
INLINE void unrank(const i64* plan, Row& row, Column scratch) {
    const Copy number(row, scratch);
    const u8* guide = reinterpret_cast<const u8*>(plan + GUIDE);
    Prefetcher<i64(NODES) * 8 << EDGE_BITS> keys(plan + SEARCH);
    Prefetcher<i64(NODES) << (EDGE_BITS + FINER)> guides(plan + GUIDE);
    int cursor = EXPONENT - AHEAD, spent = 0;
    unsigned node = 0;
    u64 value = (read(number, 0, cursor) & below(MANTISSA_BITS + AHEAD)) << LOW, written = 0;
    const auto read_on = [&]() INLINED {
        cursor -= spent;
        value |= (read(number, 0, cursor) & below(spent)) << LOW;
        spent = 0;
    };
    // All rows read on together after each batch, unless one must sooner.
    in_batches<(AHEAD - 4) / EDGE_BITS>([&](int first, int count) INLINED {
        unsigned choices = 0;
        UNROLLED for (int index = 0; index < count; ++index) {
            keys.before(first + index), guides.before(first + index);
            const unsigned cell =
                (node << (EDGE_BITS + FINER)) + unsigned(value >> (63 - EDGE_BITS - FINER));
            const i64* key = plan + SEARCH + ((node << EDGE_BITS) + guide[cell]);
            u64 edge = u64(*key);
            ROLLED while (edge > (value | below(SEARCH_START))) edge = u64(*--key);
            const int shift = int(unsigned(edge) & SHIFT_MASK);
            choices |= (unsigned(edge) >> 5 & unsigned(below(EDGE_BITS))) << index * EDGE_BITS;
            node = unsigned((edge & below(SEARCH_START)) >> (5 + EDGE_BITS));
            value = (value - (edge & ~below(SEARCH_START))) << shift;
            spent += shift;
            if (spent > AHEAD || index == count - 1) read_on();
        }
        const int bit = first * EDGE_BITS, offset = bit & 63;
        written |= u64(choices) << offset;
        if (offset + count * EDGE_BITS < 64) return;
        row.home[bit >> 6] = written;
        written = u64(choices) >> 1 >> (63 - offset);
    });
    if (LAYERS * EDGE_BITS >> 6 < WORDS) row.home[WORDS - 1] = written;
    if (!keys.is_lost(plan) && !guides.is_lost(plan)) row = Row(row.home);
}

// A word's rank as it grows, in units of a bit that sinks to 2 ** LAST_EXPONENT.
struct Total {
#if HELD
    u64 words[WORDS + 1] = {};
    INLINE explicit Total(Column) {}
    // The unit has sunk by `shift`, below 64, to `exponent`.
    INLINE void add(u64 value, int shift, int) {
        UNROLLED for (int w = WORDS; w >= 0; --w)
            words[w] = words[w] << shift | (w ? words[w - 1] >> 1 >> (63 - shift) : 0);
        UNROLLED for (int w = 0; w <= WORDS; ++w) {
            words[w] += value;
            value = words[w] < value;
        }
    }
    INLINE u64 word(int index) const { return words[index]; }
    INLINE void finish() {}
#else
    Column limbs;
    INLINE explicit Total(Column scratch) : limbs(scratch) { integers::clear(limbs); }
    INLINE void add(u64 value, int, int exponent) {
        integers::add(limbs, value, exponent - LAST_EXPONENT);
    }
    INLINE u64 word(int index) const {
        return (limbs[2 * index] & integers::LIMB) | limbs[2 * index + 1] << 32;
    }
    INLINE void finish() {
        for (int limb = 0; limb + 1 < integers::LIMBS; ++limb) limbs[limb + 1] += limbs[limb] >> 32;
    }
#endif
};

// Returns whether the word is on a counted path.
INLINE bool rank(const i64* plan, Row& row, Column scratch) {
    constexpr int MAX_HELD = 62 - MANTISSA_BITS;
    row.save();
    const Stored word{row.home};
    const i64* edges = plan + EDGES;
    Prefetcher<i64(NODES) * FAN * 8> prefetcher(edges);
    Total total(scratch);
    unsigned node = 0;
    int exponent = EXPONENT, room = int(edges[FAN - 1]);  // How many values can still lead here.
    in_batches<(MAX_HELD - 2) / EDGE_BITS>([&](int first, int count) INLINED {
        const unsigned choices = unsigned(read(word, 0, first * EDGE_BITS));
        u64 sum = 0;
        int held = 0;
        const auto settle = [&]() INLINED {
            if (room) total.add(sum, held, exponent -= held);
            sum = held = 0;
        };
        UNROLLED for (int index = 0; index < count; ++index) {
            prefetcher.before(first + index);
            const unsigned choice = choices >> index * EDGE_BITS & unsigned(below(EDGE_BITS));
            const i64* edge = edges + (node * FAN + choice);
            const int start = int(edge[0] & START_MASK), end = int(edge[1] & START_MASK);
            const int shift = int(edge[0] >> MANTISSA_BITS & SHIFT_MASK);
            room = (room < end ? room : end) - start;
            room = room > 0 ? room << shift : 0;
            sum += u64(start);
            if (held + shift > MAX_HELD) settle();
            sum <<= shift, held += shift;
            node = unsigned(edge[0] >> NODE_SHIFT);
        }
        settle();
    });
    if (!room || prefetcher.is_lost(plan)) return false;
    total.finish();
    UNROLL for (int w = 0; w < WORDS; ++w) row.set_word(w, read(total, w, -LAST_EXPONENT));
    return true;
}

}  // namespace trellis
