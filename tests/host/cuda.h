// Just enough of CUDA for g++ to build the kernels. Threads run one after another.
#define __global__
#define __device__
#define __launch_bounds__(threads, blocks)
#define __forceinline__ inline

struct Index { unsigned x; };
static thread_local Index threadIdx, blockIdx, blockDim;

static inline int __popcll(unsigned long long value) { return __builtin_popcountll(value); }
static inline int __ffsll(long long value) { return __builtin_ffsll(value); }
static inline int __clzll(long long value) { return value ? __builtin_clzll(value) : 64; }
static inline int __ffs(int value) { return __builtin_ffs(value); }
static inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return (unsigned __int128)a * b >> 64;
}
static inline unsigned __brev(unsigned value) {
    unsigned result = 0;
    for (int bit = 0; bit < 32; ++bit) result |= (value >> bit & 1) << (31 - bit);
    return result;
}
// The bottom half of two words that are shifted as one.
static inline unsigned __funnelshift_rc(unsigned low, unsigned high, unsigned shift) {
    return ((unsigned long long)high << 32 | low) >> (shift < 32 ? shift : 32);
}
static inline int atomicAdd(int* counter, int amount) { return (*counter += amount) - amount; }

// Threads run in descending order, so that a kernel which relies on an order shows it.
#define FOR_EACH_THREAD(grid, block)                                   \
    for (blockDim.x = block, blockIdx.x = grid; blockIdx.x-- > 0;)     \
        for (threadIdx.x = block; threadIdx.x-- > 0;)
