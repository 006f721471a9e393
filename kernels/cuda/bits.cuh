// Packed rows. Memory is word-major: word w of row r is at [w * capacity + r], so neighbouring
// threads touch neighbouring addresses. A short row is worked on in registers.

constexpr u64 SYMBOL = (1ull << BITS) - 1;
constexpr u64 ONES = ~0ull / SYMBOL;      // The lowest bit of every symbol.
constexpr u64 TOPS = ONES << (BITS - 1);  // The highest.
constexpr bool DENSE = Q == 1 << BITS;    // A packed row is the word's integer.

// One thread's share of a word-major array.
struct Column {
    u64* data;
    int capacity;
    INLINE u64& operator[](int index) const { return data[i64(index) * capacity]; }
};

struct Unread {};  // For a row that is about to be overwritten.

// LENGTH symbols in registers, for a scan whose indices are all constants. That compiles to nothing
// at once, where a Row's choice among its words takes the compiler long to fold away.
template <int LENGTH>
struct Fixed {
    static constexpr int SIZE = (LENGTH * BITS + 63) / 64, SYMBOLS = LENGTH;
    u64 words[SIZE];
    template <class Words>
    INLINE explicit Fixed(const Words& row) {
        UNROLLED for (int w = 0; w < SIZE; ++w) words[w] = row.word(w);
    }
    INLINE u64 word(int index) const { return index >= 0 && index < SIZE ? words[index] : 0; }
};

// Words outside the row read as zero.
struct Row {
    static constexpr int SIZE = WORDS, SYMBOLS = N;
    Column home;
#if HELD
    // Registers cannot be indexed, so every word is looked at. For a constant index, all of this
    // folds away.
    u64 held[WORDS];
    INLINE explicit Row(Column column) : home(column) {
        UNROLL for (int w = 0; w < WORDS; ++w) held[w] = home[w];
    }
    INLINE Row(Column column, Unread) : home(column), held{} {}
    INLINE u64 word(int index) const {
        u64 value = 0;
        UNROLL for (int w = 0; w < WORDS; ++w) value |= w == index ? held[w] : 0;
        return value;
    }
    INLINE void set_word(int index, u64 value) {
        UNROLL for (int w = 0; w < WORDS; ++w) held[w] ^= w == index ? held[w] ^ value : 0;
    }
    INLINE void save() const {
        UNROLL for (int w = 0; w < WORDS; ++w) home[w] = held[w];
    }
#else
    INLINE explicit Row(Column column) : home(column) {}
    INLINE Row(Column column, Unread) : home(column) {}
    INLINE u64 word(int index) const { return index >= 0 && index < WORDS ? home[index] : 0; }
    INLINE void set_word(int index, u64 value) { home[index] = value; }
    INLINE void save() const {}
#endif
};

// A row's words where they are in memory.
struct Stored {
    Column home;
    INLINE u64 word(int index) const { return index < WORDS ? home[index] : 0; }
};

// A row as it was, while the row itself is rewritten. A long one is kept in the scratch.
struct Copy {
    Row row;
#if HELD
    INLINE Copy(const Row& original, Column) : row(original) {}
#else
    INLINE Copy(const Row& original, Column scratch) : row(scratch) {
        UNROLL for (int w = 0; w < WORDS; ++w) row.set_word(w, original.word(w));
    }
#endif
    INLINE u64 word(int index) const { return row.word(index); }
};

// The lowest `count` bits set: none if it is negative, and all from 64 up.
INLINE u64 below(int count) { return count > 63 ? ~0ull : count > 0 ? (1ull << count) - 1 : 0; }

// The top bit of each symbol that is zero. Adding ones to a symbol's lower bits carries into its
// top bit unless they are all zero.
INLINE u64 zero_symbols(u64 word) { return ~(((word & ~TOPS) + ~TOPS) | word) & TOPS; }

// The first position up to `last` at which word `index` has a mark, or CLEAN.
INLINE i64 first_of(u64 marks, int index, int last) {
    marks &= below((last + 1) * BITS - 64 * index);
    return marks ? i64(unsigned(64 * index + __ffsll(i64(marks)) - 1) / BITS) : CLEAN;
}

// The same for the word's zero symbols.
INLINE i64 first_clear(u64 word, int index, int last) {
    return first_of(zero_symbols(word), index, last);
}

// An entry of one of a rule's tables for symbols. With up to 16, `packed` has them all, and no
// memory is read.
INLINE int entry(u64 packed, const i64* table, int symbol) {
    return Q <= 16 ? int(packed >> 4 * symbol & 15) : int(table[symbol]);
}

// Each symbol replaced by its entry in the rule's table.
INLINE u64 translated(u64 word, const Rule& rule, const i64* plan) {
    const i64* table = plan + rule.table;
    if (BITS <= 2) {
        // On one or two bits any map is a ^ b & low ^ c & high ^ d & low & high, for four symbols.
        const u64 a = entry(rule.map, table, 0), b = a ^ entry(rule.map, table, 1);
        const u64 c = a ^ entry(rule.map, table, 2), d = b ^ c ^ a ^ entry(rule.map, table, 3);
        const u64 low = word & ONES, high = BITS == 2 ? word >> 1 & ONES : 0;
        return a * ONES ^ low * b ^ high * c ^ (low & high) * d;
    }
    u64 result = 0;
    BY_FOURS for (int symbol = 0; symbol < Q; ++symbol) {
        const u64 found = zero_symbols(word ^ (symbol * ONES)) >> (BITS - 1);
        result |= found * u64(entry(rule.map, table, symbol));
    }
    return result;
}

// The 64 bits that start `bit` bits after word `index` does. `bit` may be negative.
template <class Words>
INLINE u64 read(const Words& row, int index, int bit) {
    const int word = index + (bit >> 6), offset = bit & 63;
    return row.word(word) >> offset | row.word(word + 1) << 1 << (63 - offset);
}

// Set `count` bits, at most 64, to a value that fits them.
template <class Words>
INLINE void write(Words& row, int bit, int count, u64 value) {
    const int word = bit >> 6, offset = bit & 63;
    row.set_word(word, (row.word(word) & ~(below(count) << offset)) | value << offset);
    if (offset + count <= 64) return;
    const u64 kept = row.word(word + 1) & ~below(offset + count - 64);
    row.set_word(word + 1, kept | value >> (64 - offset));
}

template <class Words>
INLINE int get(const Words& row, int index) {
    return int(row.word(index * BITS >> 6) >> (index * BITS & 63) & SYMBOL);
}

INLINE void put(Row& row, int index, i64 symbol) { write(row, index * BITS, BITS, u64(symbol)); }
