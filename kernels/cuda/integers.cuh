// A row as one binary number: adding to it, comparing it, and its digits in another base. Sums
// gather in limbs that stand 32 bits apart, and take their carries at the end.
namespace integers {

constexpr u64 LIMB = 0xFFFFFFFFull;
constexpr int LIMBS = 2 * WORDS + 4;

INLINE void clear(Column limbs) {
    ROLLED for (int limb = 0; limb < LIMBS; ++limb) limbs[limb] = 0;
}

// Add `value << exponent`.
INLINE void add(Column limbs, u64 value, int exponent) {
    const int limb = exponent >> 5, offset = exponent & 31;
    const u64 upper = value >> (32 - offset);
    limbs[limb] += value << offset & LIMB;
    limbs[limb + 1] += upper & LIMB;
    limbs[limb + 2] += upper >> 32;
}

INLINE void carry_into(Row& row, Column limbs) {
    u64 carry = 0;
    UNROLL for (int w = 0; w < WORDS; ++w) {
        const u64 low = limbs[2 * w] + carry, high = limbs[2 * w + 1] + (low >> 32);
        row.set_word(w, (low & LIMB) | high << 32);
        carry = high >> 32;
    }
}

// A copy of a state, from which a word's shares are taken off one by one.
struct Remainder {
    static constexpr int SIZE = WORDS + 2;
    Column words;
    INLINE Remainder(const Row& row, Column scratch) : words(scratch) {
        UNROLL for (int w = 0; w < WORDS; ++w) words[w] = row.word(w);
        words[WORDS] = words[WORDS + 1] = 0;
    }
    INLINE u64 word(int index) const { return words[index]; }
    INLINE void set_word(int index, u64 value) { words[index] = value; }
    INLINE i64 at(int exponent) const { return i64(read(*this, 0, exponent) & below(62)); }
    INLINE void set(int exponent, i64 value) { write(*this, exponent, 62, u64(value)); }
    INLINE bool is_zero() const {
        u64 bits = 0;
        ROLLED for (int w = 0; w < SIZE; ++w) bits |= words[w];
        return !bits;
    }
};

// How many digits are taken at once, and the base that they make, which is below 2 ** 31.
constexpr int group_size(u64 base = Q) { return base * Q >> 31 ? 1 : 1 + group_size(base * Q); }
constexpr u64 power(int digits) { return digits ? Q * power(digits - 1) : 1; }
constexpr int DIGITS = group_size();
constexpr u64 BASE = power(DIGITS);

// Horner's rule.
INLINE void from_digits(Row& row, Column limbs) {
    clear(limbs);
    int used = 0;
    ROLLED for (int start = (KEY_SYMBOLS - 1) / DIGITS * DIGITS; start >= 0; start -= DIGITS) {
        u64 carry = 0;
        ROLLED for (int i = (start + DIGITS < KEY_SYMBOLS ? start + DIGITS : KEY_SYMBOLS) - 1;
                    i >= start; --i)
            carry = carry * Q + get(row, i);
        ROLLED for (int limb = 0; limb < used; ++limb, carry >>= 32) {
            carry += limbs[limb] * BASE;
            limbs[limb] = carry & LIMB;
        }
        if (carry) limbs[used++] = carry;
    }
    carry_into(row, limbs);
}

INLINE void to_digits(Row& row, Column limbs) {
    UNROLL for (int w = 0; w < WORDS; ++w) {
        limbs[2 * w] = row.word(w) & LIMB;
        limbs[2 * w + 1] = row.word(w) >> 32;
        row.set_word(w, 0);
    }
    ROLLED for (int start = 0, used = 2 * WORDS; start < KEY_SYMBOLS; start += DIGITS) {
        u64 rest = 0;
        while (used && !limbs[used - 1]) --used;
        ROLLED for (int limb = used - 1; limb >= 0; --limb) {
            rest = rest << 32 | limbs[limb];
            limbs[limb] = rest / BASE;
            rest %= BASE;
        }
        ROLLED for (int i = start; i < start + DIGITS && i < KEY_SYMBOLS; ++i, rest /= Q)
            put(row, i, i64(rest % Q));
    }
}

INLINE bool is_below(const Row& row, const i64* limit) {
    bool less = false;
    UNROLL for (int w = 0; w < WORDS; ++w)
        less = row.word(w) == u64(limit[w]) ? less : row.word(w) < u64(limit[w]);
    return less;
}

// The symbols that a message leaves unused are zeros, or if FILLED the keystream's.
INLINE bool is_message(const i64* plan, const Row& row) {
    const i64* end = plan + MESSAGES;
    if (CONVERTED) return is_below(row, end) && !(FILLED && is_below(row, end + PITCH));
    u64 above = 0;
    UNROLL for (int w = MESSAGE_BITS >> 6; w < WORDS; ++w) {
        const u64 fill = FILLED ? u64(plan[WHITENING + w]) : 0;
        above |= (row.word(w) ^ fill) & ~below(MESSAGE_BITS - 64 * w);
    }
    return !above;
}

}  // namespace integers
