// Between an integer below the trellis's count of paths, and the word on that path.
namespace trellis {

constexpr int EDGE_BITS = STRIDE * BITS, FAN = (1 << EDGE_BITS) + 1;

INLINE int edge_bits(int bit) { return N * BITS - bit < EDGE_BITS ? N * BITS - bit : EDGE_BITS; }

// `count` bits of an integer that follows a word of zeros, which is what negative exponents read.
INLINE i64 take(Column integer, int exponent, int count) {
    const int word = (exponent + 64) >> 6, offset = exponent & 63;
    return i64((integer[word] >> offset | integer[word + 1] << 1 << (63 - offset)) & below(count));
}

INLINE void unrank(const i64* plan, Row& row, Column integer) {
    integer[0] = integer[WORDS + 1] = 0;
    UNROLL for (int w = 0; w < WORDS; ++w) integer[w + 1] = row.word(w);
    const i64* node = plan + EDGES;
    int exponent = EXPONENT;
    i64 value = take(integer, exponent, MANTISSA_BITS);
    ROLLED for (int bit = 0; bit < N * BITS; bit += EDGE_BITS) {
        int choice = 0;  // The last edge whose start is not above the value.
        for (int half = FAN / 2; half; half >>= 1)
            if ((node[choice + half] & START_MASK) <= value) choice += half;
        const i64 edge = node[choice];
        const int shift = int(edge >> MANTISSA_BITS & SHIFT_MASK);
        exponent -= shift;
        value = (value - (edge & START_MASK)) << shift | take(integer, exponent, shift);
        node = plan + EDGES + (edge >> NODE_SHIFT) * FAN;
        write(row, bit, edge_bits(bit), u64(choice));
    }
}

// Returns whether the word is on a counted path. Limbs stand 32 bits apart and take their carries
// at the end; the first is for negative exponents.
INLINE bool rank(const i64* plan, Row& row, Column limbs) {
    ROLLED for (int limb = 0; limb <= 2 * WORDS; ++limb) limbs[limb] = 0;
    const i64* node = plan + EDGES;
    int exponent = EXPONENT;
    i64 room = node[FAN - 1];  // How many values can still lead here.
    ROLLED for (int bit = 0; bit < N * BITS; bit += EDGE_BITS) {
        const int choice = int(read(row, 0, bit) & below(edge_bits(bit)));
        const i64 edge = node[choice], start = edge & START_MASK;
        const i64 end = node[choice + 1] & START_MASK;
        const int shift = int(edge >> MANTISSA_BITS & SHIFT_MASK);
        room = (room < end ? room : end) - start;
        if (room <= 0) return false;
        room <<= shift;
        limbs[1 + (exponent >> 5)] += u64(start) << (exponent & 31);
        exponent -= shift;
        node = plan + EDGES + (edge >> NODE_SHIFT) * FAN;
    }
    u64 carry = limbs[0] >> 32;
    UNROLL for (int w = 0; w < WORDS; ++w) {
        const u64 low = limbs[2 * w + 1] + carry, high = limbs[2 * w + 2] + (low >> 32);
        row.set_word(w, (low & 0xFFFFFFFFull) | high << 32);
        carry = high >> 32;
    }
    return true;
}

}  // namespace trellis
