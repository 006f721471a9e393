// Between a forbidden window and its number, for both kinds of step. `first` is the position in the
// rule's view from which a numbering reads.
namespace numbering {

constexpr u64 TAIL_LIMB = (1ull << LIMB_BITS) - 1;

// A part of the thread's scratch, after that of a ranked step.
struct Area {
    Column words;
    INLINE Column from(int index) const { return Column{&words[index], words.capacity}; }
    INLINE explicit Area(Column scratch) : words{&scratch[integers::LIMBS], scratch.capacity} {}
    // One more than the owner of a step whose `expand` did not undo its `shrink`, or else zero.
    INLINE u64& broken() const { return words[0]; }
    INLINE Column symbols() const { return from(AREA_SYMBOLS); }
    INLINE Column number() const { return from(AREA_NUMBER); }
    INLINE Column left() const { return from(AREA_LEFT); }
};

// A record of kernels/flat.py.
struct Numbering {
    const i64* record;
    INLINE Numbering(const Rule& step, const i64* plan, i64 index)
        : record(plan + step.numberings + plan[step.numberings + index]) {}
    INLINE int length() const { return int(record[LENGTH_READ]); }
    INLINE int limbs() const { return int(record[NUMBER_LIMBS]); }
    INLINE int roots() const { return int(record[ROOT_COUNT]); }
    INLINE int root(int index) const { return int(record[record[ROOTS] + index]); }
    INLINE int move(int node, int symbol) const {
        return reinterpret_cast<const int*>(record + record[MOVES])[i64(node) * Q + symbol];
    }
    INLINE const i64* tally(int node) const {
        return record + record[TALLIES] + i64(node) * limbs();
    }
    INLINE void clear(Column number) const {
        ROLLED for (int limb = 0; limb < limbs(); ++limb) number[limb] = 0;
    }
    INLINE void add(Column number, int node) const {
        ROLLED for (int limb = 0; limb < limbs(); ++limb) number[limb] += u64(tally(node)[limb]);
    }
    INLINE void carry(Column number) const {
        ROLLED for (int limb = 0; limb < limbs() - 1; ++limb) {
            number[limb + 1] += u64(i64(number[limb]) >> LIMB_BITS);
            number[limb] &= TAIL_LIMB;
        }
    }
    // Take the node's tally off the number, unless it is larger.
    INLINE bool take(Column number, int node) const {
        int top = limbs() - 1;
        ROLLED while (top && i64(number[top]) == tally(node)[top]) --top;
        if (i64(number[top]) < tally(node)[top]) return false;
        ROLLED for (int limb = 0; limb < limbs(); ++limb) number[limb] -= u64(tally(node)[limb]);
        carry(number);
        return true;
    }

    INLINE bool rank(Column symbols, Column number) const {
        ROLLED for (int index = 0; index < roots(); ++index) {
            clear(number);
            int node = root(index);
            ROLLED for (int depth = 0; depth < length() && node != REJECT; ++depth) {
                const int symbol = int(symbols[depth]);
                ROLLED for (int other = 0; other < symbol; ++other) add(number, move(node, other));
                node = move(node, symbol);
            }
            if (node == REJECT) continue;
            ROLLED for (int earlier = 0; earlier < index; ++earlier) add(number, root(earlier));
            carry(number);
            return true;
        }
        return false;
    }

    // It uses the number up.
    INLINE bool unrank(Column number, Column symbols) const {
        int index = 0;
        ROLLED while (take(number, root(index)))
            if (++index == roots()) return false;
        int node = root(index);
        ROLLED for (int depth = 0; depth < length(); ++depth) {
            int symbol = 0;
            ROLLED while (take(number, move(node, symbol))) ++symbol;
            symbols[depth] = u64(symbol);
            node = move(node, symbol);
        }
        return true;
    }
};

// It holds only if `expand` gives the window back.
INLINE bool shrink(const Rule& step, Numbering pair, Column symbols, Column number) {
    return 0 < with_function(step.function, [&](auto function) INLINED -> i64 {
        using Function = decltype(function);
        if constexpr (Function::PAIRED) {
            i64 value = 0, differs = 0;
            Function::shrink(symbols, [&](int, i64 result) INLINED { value = result; });
            if (value < 0 || value >= pair.record[TOTAL]) return 0;
            Function::expand(&value, [&](int i, i64 s) INLINED { differs |= s ^ i64(symbols[i]); });
            pair.clear(number);
            number[0] = u64(value);
            pair.carry(number);
            return !differs;
        } else {
            return 0;
        }
    });
}

INLINE bool expand(const Rule& step, Numbering pair, Column number, Column symbols) {
    return 0 < with_function(step.function, [&](auto function) INLINED -> i64 {
        using Function = decltype(function);
        if constexpr (Function::PAIRED) {
            i64 value = 0, sound = 1;
            ROLLED for (int limb = pair.limbs() - 1; limb >= 0; --limb)
                value = (value << LIMB_BITS) + i64(number[limb]);
            if (value >= pair.record[TOTAL]) return 0;
            Function::expand(&value, [&](int i, i64 symbol) INLINED {
                symbols[i] = u64(symbol);
                sound &= u64(symbol) < Q;
            });
            return sound;
        } else {
            return 0;
        }
    });
}

INLINE bool number_in_row(const Rule& step, const i64* plan, const Row& row, Numbering numbering,
                          int first, Column symbols, Column number) {
    ROLLED for (int i = 0; i < numbering.length(); ++i)
        symbols[i] = u64(get(View{step, plan, row}, first + i));
    if (numbering.roots()) return numbering.rank(symbols, number);
    return shrink(step, numbering, symbols, number);
}

// Leaves the number in the area, and gives its entry.
INLINE i64 to_number(const Rule& step, const i64* plan, const Row& row, Numbering numbering,
                     int first, Area area) {
    const bool sound = number_in_row(step, plan, row, numbering, first, area.symbols(), area.number());
    area.broken() = sound ? 0 : step.owner + 1;
    if (!sound) numbering.clear(area.number());
    return i64(area.number()[numbering.limbs() - 1]);
}

// Write the symbols that are the word's, if the area's number is that of a window.
INLINE bool to_window(const Rule& step, const i64* plan, Row& row, Numbering numbering, int first,
                      Area area) {
    const Column symbols = area.symbols(), left = area.left();
    ROLLED for (int limb = 0; limb < numbering.limbs(); ++limb) left[limb] = area.number()[limb];
    if (!(numbering.roots() ? numbering.unrank(left, symbols) : expand(step, numbering, left, symbols)))
        return false;
    ROLLED for (int i = 0; i < numbering.length(); ++i)
        if (step.word_from <= first + i && first + i < step.word_to)
            put(row, first + i + step.shift, i64(symbols[i]));
    if (numbering.roots() == 1) return true;
    // Otherwise several numbers may give one window.
    bool sound = number_in_row(step, plan, row, numbering, first, symbols, left);
    ROLLED for (int limb = 0; limb < numbering.limbs(); ++limb)
        sound &= left[limb] == area.number()[limb];
    return sound;
}

}  // namespace numbering
