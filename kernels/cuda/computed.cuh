// Windows that a function picks out. codegen.py writes the functions themselves.
namespace computed {

using numbering::Area;
using numbering::Numbering;

// The circuit tests 32 positions at once.
template <class Function, class Words>
INLINE i64 scan_sliced(Function circuit, const Words& row, int length, int last) {
    i64 found = CLEAN;
    ROLLED for (int group = (length - 1) / 32; group >= 0; --group) {
        unsigned packed[BITS];
        UNROLLED for (int part = 0; part < BITS; ++part) {
            const int half = group * BITS + part;
            packed[part] = unsigned(row.word(half >> 1) >> 32 * (half & 1));
        }
        const unsigned flags = circuit.flags(packed) & unsigned(below(last + 1 - 32 * group));
        if (flags) found = 32 * group + __ffs(int(flags)) - 1;
    }
    return found;
}

template <class Words>
struct Window {
    const Words& row;
    int place;
    INLINE i64 operator[](int offset) const { return get(row, place + offset); }
};

// A window at a time, for a function that has no circuit.
template <class Function, class Words>
INLINE i64 scan_windows(const Words& row, int last) {
    ROLLED for (int place = 0; place <= last; ++place) {
        i64 forbidden = 0;
        Function::test(Window<Words>{row, place}, [&](int, i64 flag) INLINED { forbidden |= flag; });
        if (forbidden) return place;
    }
    return CLEAN;
}

template <class Words>
INLINE i64 scan(const Rule& rule, const i64*, const Words& row, Column) {
    return with_function(rule.function, [&](auto function) INLINED -> i64 {
        using Function = decltype(function);
        const int last = rule.length - rule.window;
        if constexpr (Function::SLICED) return scan_sliced(function, row, rule.length, last);
        else return scan_windows<Function>(row, last);
    });
}

INLINE void apply(const Rule& step, const i64* plan, Row& row, i64 place, Column scratch) {
    const Numbering numbers(step, plan, 0);
    const Area area(scratch);
    const i64 entry = numbering::to_number(step, plan, row, numbers, int(place), area);
    splice(step, plan, row, int(place), place * numbers.record[ENTRY_COUNT] + entry);
    ROLLED for (int limb = 0; limb < numbers.limbs() - 1; ++limb)
        write(row, (N - step.cut) * BITS + limb * LIMB_BITS, LIMB_BITS, area.number()[limb]);
}

INLINE i64 undo(const Rule& step, const i64* plan, Row& row, i64 witness, Column scratch) {
    const Numbering numbers(step, plan, 0);
    const Area area(scratch);
    const int place = int(witness / numbers.record[ENTRY_COUNT]), top = numbers.limbs() - 1;
    area.number()[top] = u64(witness % numbers.record[ENTRY_COUNT]);
    ROLLED for (int limb = 0; limb < top; ++limb)
        area.number()[limb] =
            read(row, 0, (N - step.cut) * BITS + limb * LIMB_BITS) & numbering::TAIL_LIMB;
    reopen(step, row, place);
    return numbering::to_window(step, plan, row, numbers, place, area) ? place : FORGED;
}

}  // namespace computed
