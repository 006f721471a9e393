// Between the caller's row-major bytes and word-major states. Neighbouring threads take
// neighbouring pieces of the caller's array, and move them as whole aligned words.

INLINE int thread_number() { return int(blockIdx.x * blockDim.x + threadIdx.x); }

// The 8 bytes from `offset` on, at any alignment. Those past the array's end are arbitrary.
INLINE u64 bytes_at(const u8* array, i64 size, i64 offset) {
    const int lead = int((u64(array) + u64(offset)) & 7);
    if (offset >= lead && offset - lead + 16 <= size) {
        const u64* words = reinterpret_cast<const u64*>(array + offset - lead);
        return words[0] >> 8 * lead | words[1] << 1 << (63 - 8 * lead);
    }
    u64 value = 0;
    ROLLED for (int i = 0; i < 8 && offset + i < size; ++i)
        value |= u64(array[offset + i]) << 8 * i;
    return value;
}

// Whether any field of WIDTH bits is LIMIT or more. Adding 2 ** WIDTH - LIMIT carries out of those.
template <int WIDTH, int LIMIT>
INLINE bool any_from(u64 fields) {
    constexpr u64 LOWEST = ~0ull / ((1 << WIDTH) - 1), HIGHEST = LOWEST << (WIDTH - 1);
    constexpr u64 ADDED = ((1 << WIDTH) - LIMIT) * LOWEST;
    const u64 lower = (fields & ~HIGHEST) + (ADDED & ~HIGHEST);
    return ADDED && ((fields & ADDED) | ((fields | ADDED) & lower)) & HIGHEST;
}

// The caller's rows. Reading one that has a stray value sets a flag, and gives valid symbols.
struct Source {
    const u8* bytes;
    int rows;
    int* counters;
    INLINE u64 unless(bool stray, u64 value) const {
        if (stray) counters[ANY_STRAY] = 1;
        return stray ? 0 : value;
    }
};

// How the caller's rows are laid out: messages or words, packed or a byte a symbol.
template <bool MESSAGE, bool PACKED>
struct Form {
    static constexpr int LENGTH = MESSAGE ? K : N, SIZE = MESSAGE ? RADIX_BITS : BITS;
    static constexpr int WIDTH = PACKED ? (LENGTH * SIZE + 7) / 8 : LENGTH;
    // Bit messages in an alphabet of 8, 32, 64 or 128 fill only some bits of each symbol.
    static constexpr bool SPREAD = MESSAGE && !PLAIN && GROUP > 1;
    static constexpr bool ADDED = MESSAGE && !PLAIN && (Q & (Q - 1));
    static constexpr int LIMIT = MESSAGE ? RADIX : Q;

    // Of 64 bits that start at `bit` of a packed row, those that are symbols.
    static INLINE u64 checked(Source source, u64 bits, int bit) {
        const u64 symbols = bits & below(LENGTH * SIZE - bit);
        const u64 padding = (bits ^ symbols) & below(8 * WIDTH - bit);
        return source.unless(padding || any_from<SIZE, LIMIT>(symbols), symbols);
    }

    // The 64 bits of the packed row from `bit` on, which is a whole number of bytes.
    static INLINE u64 packed_bits(Source source, i64 row, int bit) {
        const i64 size = i64(source.rows) * WIDTH;
        if (PACKED || SIZE == 8)
            return checked(source, bytes_at(source.bytes, size, row * WIDTH + bit / 8), bit);
        u64 value = 0;
        bool stray = false;
        UNROLLED for (int part = 0; part < 8 / SIZE; ++part) {
            const int column = bit / SIZE + 8 * part;
            u64 bytes = bytes_at(source.bytes, size, row * WIDTH + column);
            bytes &= below(8 * (LENGTH - column));
            stray |= any_from<8, LIMIT>(bytes);
            // Join neighbouring bytes, then pairs, then fours.
            bytes = (bytes | bytes >> (8 - SIZE)) & below(2 * SIZE) * 0x0001000100010001ull;
            bytes = (bytes | bytes >> (16 - 2 * SIZE)) & below(4 * SIZE) * 0x0000000100000001ull;
            bytes = (bytes | bytes >> (32 - 4 * SIZE)) & below(8 * SIZE);
            value |= bytes << 8 * SIZE * part % 64;
        }
        return source.unless(stray, value);
    }

    // Word w of a state with its keystream added, or with `sign` -1 taken off.
    static INLINE u64 whitened(const i64* plan, u64 word, int w, int sign) {
        const u64 key = MESSAGE ? u64(plan[WHITENING + w]) : 0;
        if (!ADDED) return word ^ key;
        u64 result = 0;
        ROLLED for (int bit = 0; bit < 64; bit += BITS) {
            const int sum = int(word >> bit & SYMBOL) + Q + sign * int(key >> bit & SYMBOL);
            result |= u64(sum % Q) << bit;
        }
        return result;
    }

    static INLINE u64 state_word(const i64* plan, Source source, i64 row, int w) {
        u64 word = packed_bits(source, row, SPREAD ? 64 / BITS * GROUP * w : 64 * w);
        if (SPREAD) {
            const u64 bits = word;
            word = 0;
            ROLLED for (int i = 0; i < 64 / BITS; ++i)
                word |= (bits >> i * GROUP & below(GROUP)) << i * BITS;
        }
        return whitened(plan, word, w, 1);
    }

    // A state as the packed row that it stands for.
    struct Packed {
        const i64* plan;
        Column state;
        INLINE u64 bare(int w) const { return w < WORDS ? whitened(plan, state[w], w, -1) : 0; }
        INLINE u64 word(int index) const {
            if (!SPREAD) return bare(index);
            u64 value = 0;
            ROLLED for (int bit = 0; bit < 64; ++bit) {
                const int place = (64 * index + bit) / GROUP * BITS + (64 * index + bit) % GROUP;
                value |= (bare(place >> 6) >> (place & 63) & 1) << bit;
            }
            return value;
        }
    };

    // The 8 bytes of a row from `index` on. Those past its end are arbitrary.
    static INLINE u64 row_bytes(const i64* plan, Column state, int index) {
        u64 bytes = read(Packed{plan, state}, 0, index * (PACKED ? 8 : SIZE));
        if (PACKED || SIZE == 8) return bytes;
        bytes &= below(8 * SIZE);  // Split into fours, then pairs, then bytes.
        bytes = (bytes | bytes << (32 - 4 * SIZE)) & below(4 * SIZE) * 0x0000000100000001ull;
        bytes = (bytes | bytes << (16 - 2 * SIZE)) & below(2 * SIZE) * 0x0001000100010001ull;
        return (bytes | bytes << (8 - SIZE)) & below(SIZE) * 0x0101010101010101ull;
    }

    static INLINE void load(const i64* plan, Source source, u64* states) {
        const int row = int(unsigned(thread_number()) / WORDS), w = thread_number() - row * WORDS;
        if (row < source.rows)
            states[i64(w) * source.rows + row] = state_word(plan, source, row, w);
    }

    // A packed row straight from the caller's array, with no pass over memory in between.
    static INLINE Row fetch(const i64* plan, Source source, Column home, int number) {
        const i64 size = i64(source.rows) * WIDTH, offset = i64(number) * WIDTH;
        const int lead = int((u64(source.bytes) + u64(offset)) & 7);
        Row row(home, Unread{});
        if (SPREAD || offset < lead || offset - lead + 8 * (WORDS + 1) > size) {
            ROLLED for (int w = 0; w < WORDS; ++w)
                row.set_word(w, state_word(plan, source, number, w));
            return row;
        }
        const u64* words = reinterpret_cast<const u64*>(source.bytes + offset - lead);
        UNROLL for (int w = 0; w < WORDS; ++w) {
            const u64 word = words[w] >> 8 * lead | words[w + 1] << 1 << (63 - 8 * lead);
            row.set_word(w, whitened(plan, checked(source, word, 64 * w), w, 1));
        }
        return row;
    }

    // The thread's aligned word may hold the end of one row and the start of others.
    static INLINE void store(const i64* plan, u64* states, const u8* ok, u8* target, int rows) {
        const i64 first = 8 * i64(thread_number()) - i64(u64(target) & 7), size = i64(rows) * WIDTH;
        // The usual case needs no loop.
        if (WIDTH >= 8 && first >= 0 && first + 8 < size - WIDTH) {
            const unsigned row = unsigned(first) / WIDTH, index = unsigned(first) - row * WIDTH;
            u64 value = row_bytes(plan, Column{states + row, rows}, index);
            if (MESSAGE && !ok[row]) value = 0;
            if (int(index) > WIDTH - 8) {
                const u64 next = row_bytes(plan, Column{states + row + 1, rows}, 0);
                const int filled = 8 * (WIDTH - index);
                value =
                    (value & ~(~0ull << filled)) | (MESSAGE && !ok[row + 1] ? 0 : next << filled);
            }
            *reinterpret_cast<u64*>(target + first) = value;
            return;
        }
        if (first >= size) return;
        const int begin = first < 0 ? int(-first) : 0;
        const int end = size - first < 8 ? int(size - first) : 8;
        int row = int(u64(first + begin) / WIDTH), index = int(first + begin - i64(row) * WIDTH);
        u64 value = 0;
        ROLLED for (int filled = begin; filled < end; filled += WIDTH - index, index = 0, ++row) {
            if (MESSAGE && !ok[row]) continue;
            const u64 bytes = row_bytes(plan, Column{states + row, rows}, index);
            value |= (bytes & below(8 * (WIDTH - index))) << 8 * filled;
        }
        if (end - begin == 8) *reinterpret_cast<u64*>(target + first) = value;
        else ROLLED for (int i = begin; i < end; ++i) target[first + i] = u8(value >> 8 * i);
    }
};

// Call a function of the Form that the kernel's arguments name. A scanner has no messages.
#define BY_FORM(call)                                         \
    if (K && messages && packed) Form<(K > 0), true>::call;   \
    else if (K && messages) Form<(K > 0), false>::call;       \
    else if (packed) Form<false, true>::call;                 \
    else Form<false, false>::call;

// A thread for each word of each row.
extern "C" __global__ void load_rows(const i64* plan, const u8* source, u64* states, int* counters,
                                     int rows, int messages, int packed) {
    BY_FORM(load(plan, Source{source, rows, counters}, states))
}

// A thread for each aligned word of the target. A message that is not ok comes out as zeros.
extern "C" __global__ void store_rows(const i64* plan, u64* states, const u8* ok, u8* target,
                                      int rows, int messages, int packed) {
    BY_FORM(store(plan, states, ok, target, rows))
}

// A thread for each row: a message's digits to its number, or with `back` the reverse.
extern "C" __global__ void convert_rows(u64* states, u64* spare, int back, int rows, int first,
                                        int threads) {
    if (!CONVERTED || thread_number() >= threads) return;
    Row row(Column{states + first + thread_number(), rows});
    const Column limbs{spare + thread_number(), threads};
    if (back) integers::to_digits(row, limbs);
    else integers::from_digits(row, limbs);
    row.save();
}
