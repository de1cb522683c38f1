// The gradients of the weights of many layers in one launch, and the sums of their slabs in another.
#include "tile.cuh"

constexpr int THREADS = TILE * TILE / (SPAN * SPAN), MAX_JOBS = 16;

// The jobs of a launch take its blocks in turn: each has those from its start up to the next one's.
template <class Job>
struct Jobs {
    Job jobs[MAX_JOBS];
    unsigned starts[MAX_JOBS];

    // This block's job, and its number among that job's blocks.
    __device__ __forceinline__ const Job &find(int &block) const {
        int job = 0;
        while (job + 1 < MAX_JOBS && starts[job + 1] <= blockIdx.x) job++;
        block = blockIdx.x - starts[job];
        return jobs[job];
    }
};

// How a layer reads its x.
enum Reading : int {
    PLAIN,
    ACTIVATED,    // through GELU
    ONE_HOT,      // x is a byte for each row, which picks a row of the weights
    ELEMENTWISE,  // each input has one weight, so only the diagonal of the product is wanted
};

// xᵀ·d_y, and below it the column sums of d_y if `biased`, as `count` slabs.
// x: [rows, inputs]; d_y: [rows, outputs].
struct Outer {
    const float *x, *d_y;
    float *slabs;
    Reading reading;
    int rows, inputs, outputs, biased, count;
};

// A block takes one tile of one slab, which sums every count-th TILE rows.
// Shared memory: 2·TILE rows of PITCH. The bounds leave 128 registers, with which nothing spills.
extern "C" __global__ void __launch_bounds__(THREADS, 8)
    outer_products(const Jobs<Outer> __grid_constant__ all) {
    int block;
    const Outer &job = all.find(block);
    const bool diagonal = job.reading == ELEMENTWISE;
    const int inputs = job.inputs, outputs = job.outputs, weight_rows = diagonal ? 1 : inputs;
    const int across = div_ceil(outputs, TILE), tiles = across * div_ceil(weight_rows, TILE);
    const int slab = block / tiles, tile = block % tiles;
    const int o_first = tile % across * TILE, i_first = diagonal ? o_first : tile / across * TILE;
    const int m = threadIdx.x / (TILE / SPAN) * SPAN, n = threadIdx.x % (TILE / SPAN) * SPAN;

    float *left = shared, *right = shared + TILE * PITCH, sums[SPAN][SPAN] = {}, biases[SPAN] = {};
    for (int first = slab * TILE; first < job.rows; first += job.count * TILE) {
        const int rows = min(TILE, job.rows - first);
        if (job.reading == ONE_HOT) {
            const unsigned char *picks = reinterpret_cast<const unsigned char *>(job.x) + first;
            stage<TILE, THREADS>(left, rows, TILE, false,
                                 [=](int row, int i) { return float(picks[row] == i_first + i); });
        } else {
            const float *x = job.x + first * inputs + i_first;
            stage<TILE, THREADS>(left, rows, inputs - i_first, job.reading == ACTIVATED,
                                 [=](int row, int i) { return x[row * inputs + i]; });
        }
        const float *d_y = job.d_y + first * outputs + o_first;
        stage<TILE, THREADS>(right, rows, outputs - o_first, false,
                             [=](int row, int o) { return d_y[row * outputs + o]; });
        __syncthreads();
#pragma unroll 1
        for (int row = 0; row < rows; row++) {
            const float4 of_x = four_at(left + row * PITCH + m), of_d_y = four_at(right + row * PITCH + n);
            const float a[SPAN] = {of_x.x, of_x.y, of_x.z, of_x.w}, b[SPAN] = {of_d_y.x, of_d_y.y, of_d_y.z, of_d_y.w};
            for (int j = 0; j < SPAN; j++) {
                biases[j] += b[j];
                for (int i = 0; i < SPAN; i++) sums[i][j] += a[i] * b[j];
            }
        }
        __syncthreads();
    }

    float *out = job.slabs + slab * (weight_rows + job.biased) * outputs;
#pragma unroll
    for (int j = 0; j < SPAN; j++) {
        const int o = o_first + n + j;
        if (o >= outputs) continue;
        if (job.biased && m == 0 && tile < across) out[weight_rows * outputs + o] = biases[j];
#pragma unroll
        for (int i = 0; i < SPAN; i++) {
            const int input = i_first + m + i;
            if (diagonal ? input == o : input < inputs) out[diagonal ? o : input * outputs + o] = sums[i][j];
        }
    }
}

// total[len] += the sum of slabs[count, len].
struct Sum {
    const float *slabs;
    float *total;
    int count, len;
};

// No two jobs have the same total. A block takes WARP columns, and each warp some slabs.
// Shared memory: a float for each thread.
extern "C" __global__ void add_slabs(const Jobs<Sum> __grid_constant__ all) {
    int block;
    const Sum &job = all.find(block);
    const int column = block * WARP + threadIdx.x % WARP, warp = threadIdx.x / WARP, warps = blockDim.x / WARP;
    const int count = column < job.len ? job.count : 0;
    float sum = 0.0f;
#pragma unroll 8
    for (int slab = warp; slab < count; slab += warps) sum += job.slabs[slab * job.len + column];
    shared[threadIdx.x] = sum;
    __syncthreads();
    if (warp > 0 || column >= job.len) return;
    for (int other = 1; other < warps; other++) sum += shared[other * WARP + threadIdx.x];
    job.total[column] += sum;
}
