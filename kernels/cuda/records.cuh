// Between records and letters, around the coder. kernels/numpy/pool/records.py and letters.py have
// the method. The records of an array have one size, so their messages have no length field.
typedef unsigned char u8;
typedef unsigned long long u64;

__device__ __forceinline__ int thread_number() {
    return int(blockIdx.x * blockDim.x + threadIdx.x);
}

__device__ __forceinline__ u64 mix(u64 value) {
    value = (value ^ value >> 30) * FIRST_MIXER;
    value = (value ^ value >> 27) * SECOND_MIXER;
    return value ^ value >> 31;
}

__device__ __forceinline__ u64 check_of(const u8* record, int size, int check_bits) {
    u64 check = mix(size), key = 0;
    for (int start = 0; start < size; start += 8) {
        u64 word = 0;
        for (int byte = 0; byte < 8 && start + byte < size; ++byte)
            word |= u64(record[start + byte]) << 8 * byte;
        check += mix(word + (key += GAMMA));
    }
    return check_bits < 64 ? check & (1ull << check_bits) - 1 : check;
}

// A thread has a row.
extern "C" __global__ void wrap(const u8* records, u8* messages, int count, int size,
                                int check_bits, int width) {
    if (thread_number() >= count) return;
    const u8* record = records + thread_number() * size;
    u8* message = messages + thread_number() * width;
    u64 check = check_of(record, size, check_bits);
    for (int byte = 0; byte < size; ++byte) message[byte] = record[byte];
    for (int byte = size; byte < width; ++byte, check >>= 8) message[byte] = u8(check);
}

// A thread has a row, which is ok if it was so and all its letters were `known`.
extern "C" __global__ void unwrap(const u8* messages, const u8* known, u8* records, u8* ok,
                                  int count, int size, int check_bits, int width) {
    const int row = thread_number();
    if (row >= count) return;
    const u8* message = messages + row * width;
    u64 check = check_of(message, size, check_bits);
    bool sound = ok[row] && known[row];
    for (int byte = size; byte < width; ++byte, check >>= 8) sound &= message[byte] == u8(check);
    for (int byte = 0; byte < size; ++byte) records[row * size + byte] = sound ? message[byte] : 0;
    ok[row] = sound;
}

// A thread has a letter of a string of `length`. `flanks` has the symbols of both flanks, of
// which `left` stand before the word.
extern "C" __global__ void write_letters(const u8* words, const u8* spelling, const u8* flanks,
                                         u8* letters, int count, int n, int bits, int left,
                                         int length) {
    if (thread_number() >= count) return;
    const int row = thread_number() / length, place = thread_number() % length, at = place - left;
    const u8* word = words + row * ((n * bits + 7) / 8);
    const int symbol = at < 0    ? flanks[place]
                       : at >= n ? flanks[place - n]
                                 : word[at * bits / 8] >> at * bits % 8 & (1 << bits) - 1;
    letters[thread_number()] = spelling[symbol];
}

// A thread has a byte of a packed word, and a share of the flanks. It clears `known` for a row with
// a letter that has no code below q, or that is not the flanks'.
extern "C" __global__ void read_letters(const u8* letters, const u8* codes, const u8* flanks,
                                        u8* words, u8* known, int count, int n, int bits, int left,
                                        int length, int q) {
    if (thread_number() >= count) return;
    const int width = (n * bits + 7) / 8, row = thread_number() / width;
    const int byte = thread_number() % width;
    const u8* line = letters + row * length;
    bool sound = true;
    int packed = 0;
    for (int at = byte * 8 / bits, shift = 0; at < n && shift < 8; ++at, shift += bits) {
        const int symbol = codes[line[left + at]];
        sound &= symbol < q;
        packed |= (symbol < q ? symbol : 0) << shift;
    }
    for (int at = byte; at < length - n; at += width)
        sound &= codes[line[at < left ? at : at + n]] == flanks[at];
    words[thread_number()] = u8(packed);
    if (!sound) known[row] = 0;
}
