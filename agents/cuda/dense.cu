// Dense layers and the embedding, on one tiled matrix product.
//
// The matrices are tall and a few dozen columns wide, so memory limits them, not arithmetic. That is
// why the bias, the GELU and the residual are fused here, and cuBLAS is not called.
#include "block.cuh"

// A block of THREADS computes a TILE_M × TILE_N tile, SPAN × SPAN to a thread.
constexpr int TILE_M = 64, TILE_N = 32, TILE_K = 32, SPAN = 4;
constexpr int THREADS = TILE_M * TILE_N / (SPAN * SPAN);

// Fills tile[k][i] with load(i, k), and with 0 past the edges. Neighbouring threads step along k or
// along i, whichever is contiguous in global memory; the odd pitch keeps both off each other's banks.
template <int SIDE, bool ALONG_K, class Load>
__device__ __forceinline__ void stage(float *tile, int first, int end, int k_first, int k_end, Load load) {
    for (int at = threadIdx.x; at < SIDE * TILE_K; at += THREADS) {
        const int i = ALONG_K ? at / TILE_K : at % SIDE, k = ALONG_K ? at % TILE_K : at / SIDE;
        const bool inside = first + i < end && k_first + k < k_end;
        tile[k * (SIDE + 1) + i] = inside ? load(first + i, k_first + k) : 0.0f;
    }
}

// Calls store(m, n, Σ a(m, k)·b(n, k)) on tile (blockIdx.x, blockIdx.y) of a rows × cols result.
// Slab blockIdx.z sums over every gridDim.z-th stretch of k.
template <bool A_ALONG_K, bool B_ALONG_K, class A, class B, class Store>
__device__ __forceinline__ void product(int rows, int cols, int depth, A a, B b, Store store) {
    float *a_tile = shared, *b_tile = shared + TILE_K * (TILE_M + 1);
    const int m_first = blockIdx.x * TILE_M, n_first = blockIdx.y * TILE_N;
    constexpr int M_STEP = TILE_M / SPAN, N_STEP = TILE_N / SPAN;
    const int m = threadIdx.x / N_STEP, n = threadIdx.x % N_STEP;
    float sums[SPAN][SPAN] = {};
    for (int k_first = blockIdx.z * TILE_K; k_first < depth; k_first += gridDim.z * TILE_K) {
        stage<TILE_M, A_ALONG_K>(a_tile, m_first, rows, k_first, depth, a);
        stage<TILE_N, B_ALONG_K>(b_tile, n_first, cols, k_first, depth, b);
        __syncthreads();
        for (int k = 0; k < min(TILE_K, depth - k_first); k++) {
            float left[SPAN], right[SPAN];
            for (int i = 0; i < SPAN; i++) left[i] = a_tile[k * (TILE_M + 1) + m + i * M_STEP];
            for (int j = 0; j < SPAN; j++) right[j] = b_tile[k * (TILE_N + 1) + n + j * N_STEP];
            for (int i = 0; i < SPAN; i++)
                for (int j = 0; j < SPAN; j++) sums[i][j] += left[i] * right[j];
        }
        __syncthreads();
    }
#pragma unroll
    for (int i = 0; i < SPAN; i++) {
#pragma unroll
        for (int j = 0; j < SPAN; j++) {
            const int row = m_first + m + i * M_STEP, col = n_first + n + j * N_STEP;
            if (row < rows && col < cols) store(row, col, sums[i][j]);
        }
    }
}

// y = f(x)·weight + bias + residual, with f GELU if `activate`. `bias` and `residual` may be null.
// x: [rows, inputs]; weight: [inputs, outputs]; y, residual: [rows, outputs].
extern "C" __global__ void dense_forward(const float *x, const float *weight, const float *bias,
                                         const float *residual, float *y, int rows, int inputs,
                                         int outputs, int activate) {
    product<true, false>(
        rows, outputs, inputs,
        [=](int row, int i) { return activate ? gelu(x[row * inputs + i]) : x[row * inputs + i]; },
        [=](int o, int i) { return weight[i * outputs + o]; },
        [=](int row, int o, float sum) {
            const int at = row * outputs + o;
            y[at] = sum + (bias ? bias[o] : 0.0f) + (residual ? residual[at] : 0.0f);
        });
}

// d_x = f′(x) ⊙ d_y·weightᵀ, added to what is there if `accumulate`.
extern "C" __global__ void dense_backward_input(const float *x, const float *weight, const float *d_y,
                                                float *d_x, int rows, int inputs, int outputs,
                                                int activate, int accumulate) {
    product<true, true>(
        rows, inputs, outputs, [=](int row, int o) { return d_y[row * outputs + o]; },
        [=](int i, int o) { return weight[i * outputs + o]; },
        [=](int row, int i, float sum) {
            const int at = row * inputs + i;
            d_x[at] = (activate ? sum * gelu_slope(x[at]) : sum) + (accumulate ? d_x[at] : 0.0f);
        });
}

// slabs: [gridDim.z, inputs + biased, outputs]. The bias is the weight of one more input, always 1.
extern "C" __global__ void dense_backward_weights(const float *x, const float *d_y, float *slabs, int rows,
                                                  int inputs, int outputs, int activate, int biased) {
    float *slab = slabs + blockIdx.z * (inputs + biased) * outputs;
    product<false, false>(
        inputs + biased, outputs, rows,
        [=](int i, int row) {
            if (i == inputs) return 1.0f;
            return activate ? gelu(x[row * inputs + i]) : x[row * inputs + i];
        },
        [=](int o, int row) { return d_y[row * outputs + o]; },
        [=](int i, int o, float sum) { slab[i * outputs + o] = sum; });
}

// x: [rows, width], the row of `table` that each token names.
extern "C" __global__ void embed_forward(const unsigned char *tokens, const float *table, float *x,
                                         int rows, int width) {
    const int at = global_thread();
    if (at < rows * width) x[at] = table[tokens[at / width] * width + at % width];
}

// slabs: [gridDim.z, kinds, width].
extern "C" __global__ void embed_backward(const unsigned char *tokens, const float *d_x, float *slabs,
                                          int rows, int kinds, int width) {
    float *slab = slabs + blockIdx.z * kinds * width;
    product<false, false>(
        kinds, width, rows, [=](int kind, int row) { return tokens[row] == kind ? 1.0f : 0.0f; },
        [=](int c, int row) { return d_x[row * width + c]; },
        [=](int kind, int c, float sum) { slab[kind * width + c] = sum; });
}

// total[len] += the sum of slabs[count, len]. A block takes 32 columns, and each warp some slabs.
extern "C" __global__ void add_slabs(const float *slabs, float *total, int count, int len) {
    const int column = blockIdx.x * 32 + threadIdx.x % 32, warp = threadIdx.x / 32, warps = blockDim.x / 32;
    float sum = 0.0f;
    for (int slab = warp; slab < count && column < len; slab += warps) sum += slabs[slab * len + column];
    shared[threadIdx.x] = sum;
    __syncthreads();
    if (warp > 0 || column >= len) return;
    for (int other = 1; other < warps; other++) sum += shared[other * 32 + threadIdx.x];
    total[column] += sum;
}
