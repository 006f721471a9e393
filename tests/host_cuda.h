// Just enough of CUDA for g++ to build the kernels. Threads run one after another.
#define __global__
#define __device__
#define __forceinline__ inline

struct Index { unsigned x; };
static thread_local Index threadIdx, blockIdx, blockDim;

static inline int __popcll(unsigned long long value) { return __builtin_popcountll(value); }
static inline int __ffsll(long long value) { return __builtin_ffsll(value); }
static inline int atomicAdd(int* counter, int amount) { return (*counter += amount) - amount; }

// Threads run in descending order, so that a kernel which relies on an order shows it.
#define FOR_EACH_THREAD(grid, block)                                   \
    for (blockDim.x = block, blockIdx.x = grid; blockIdx.x-- > 0;)     \
        for (threadIdx.x = block; threadIdx.x-- > 0;)
