// All that lies between two attentions, for both rings, in one launch.
//
// Those layers work on each row alone. So a block takes ROWS rows through a whole list of steps, and
// reads what it has just written while that is still in cache. The matrices are tall and a few dozen
// columns wide, so memory limits them more than arithmetic does, and cuBLAS is not called.
#include "tile.cuh"

constexpr int ROWS = 64, THREADS = ROWS * TILE / (SPAN * SPAN), MAX_STEPS = 10;

enum Kind : int {
    LOOK_UP,         // y = weights[x], where x is a byte for each row
    DENSE,           // y = f(x)·weights + bias, with f GELU if `activate`
    DENSE_BACKWARD,  // y = x·weightsᵀ, times GELU's slope at `kept` if `activate`
    NORM,            // y = the normalised x, times weights, plus bias; fills `kept` and `inverses` unless null
    NORM_BACKWARD,   // y = the gradient of NORM's x, where x is that of its y
};

// x: [rows, inputs]; y, added, kept: [rows, outputs]. `added` is null, or is added to y; NORM has none.
struct Step {
    const float *x, *weights, *bias, *added;
    float *y, *kept, *inverses;
    Kind kind;
    int inputs, outputs, activate;
};

struct Programs {
    Step steps[2][MAX_STEPS];
    int counts[2], rows[2];
};

namespace {

// Each step below gets the block's first row, and the number of rows that it has.

__device__ __forceinline__ void look_up(const Step &step, int first, int rows) {
    const unsigned char *picks = reinterpret_cast<const unsigned char *>(step.x) + first;
    const int width = step.outputs;
    for (int row = threadIdx.x / WARP; row < rows; row += THREADS / WARP)
        for (int c = threadIdx.x % WARP; c < width; c += WARP) {
            const int at = (first + row) * width + c;
            step.y[at] = step.weights[picks[row] * width + c] + (step.added ? step.added[at] : 0.0f);
        }
}

// Takes every gridDim.z-th tile of columns.
template <bool BACKWARD>
__device__ __forceinline__ void dense(const Step &step, int first, int rows) {
    constexpr int M_STEP = ROWS / SPAN, N_STEP = TILE / SPAN;
    float *left = shared, *right = shared + ROWS * PITCH;
    const int depth = step.inputs, cols = step.outputs, m = threadIdx.x / N_STEP, n = threadIdx.x % N_STEP;
    for (int n_first = blockIdx.z * TILE; n_first < cols; n_first += gridDim.z * TILE) {
        float sums[SPAN][SPAN] = {};
        for (int k_first = 0; k_first < depth; k_first += TILE) {
            const int ks = min(TILE, depth - k_first);
            const float *x = step.x + first * depth + k_first;
            const float *weights = step.weights + (BACKWARD ? n_first * depth + k_first : k_first * cols + n_first);
            // Inputs that fit in one tile stay there for all the columns.
            if (depth > TILE || n_first == blockIdx.z * TILE)
                stage<ROWS, THREADS>(left, rows, ks, !BACKWARD && step.activate,
                                     [=](int row, int k) { return x[row * depth + k]; });
            stage<TILE, THREADS, !BACKWARD>(right, cols - n_first, ks, false, [=](int col, int k) {
                return weights[BACKWARD ? col * depth + k : k * cols + col];
            });
            __syncthreads();
#pragma unroll 1
            for (int k = 0; k < ks; k += 4) {
                float4 a[SPAN], b[SPAN];
                for (int i = 0; i < SPAN; i++) a[i] = four_at(left + (m + i * M_STEP) * PITCH + k);
                for (int j = 0; j < SPAN; j++) b[j] = four_at(right + (n + j * N_STEP) * PITCH + k);
                for (int i = 0; i < SPAN; i++)
                    for (int j = 0; j < SPAN; j++)
                        sums[i][j] = sums[i][j] + a[i].x * b[j].x + a[i].y * b[j].y + a[i].z * b[j].z + a[i].w * b[j].w;
            }
            __syncthreads();
        }

        // One sweep for each operand, so that its loads wait for memory together.
        const auto each = [&](auto visit) {
#pragma unroll
            for (int i = 0; i < SPAN * SPAN; i++) {
                const int row = m + i / SPAN * M_STEP, col = n_first + n + i % SPAN * N_STEP;
                if (row < rows && col < cols) visit(sums[i / SPAN][i % SPAN], (first + row) * cols + col, col);
            }
        };
        const float *kept = step.kept, *bias = step.bias, *added = step.added;
        float *y = step.y;
        if (BACKWARD && step.activate) each([=](float &sum, int at, int) { sum *= gelu_slope(kept[at]); });
        if (!BACKWARD && bias) each([=](float &sum, int, int col) { sum += bias[col]; });
        if (added) each([=](float &sum, int at, int) { sum += added[at]; });
        each([=](float &sum, int at, int) { y[at] = sum; });
    }
}

// `kept` gets the rows at mean 0 and deviation 1, and `inverses` 1 over each one's deviation.
__device__ __forceinline__ void norm(const Step &step, int first, int rows, float epsilon) {
    const int width = step.outputs, lane = threadIdx.x % LANES;
    for (int above = 0; above < rows; above += THREADS / LANES) {
        const int row = above + threadIdx.x / LANES, end = row < rows ? width : 0, start = (first + row) * width;
        float sum = 0.0f, squares = 0.0f;
        for (int c = lane; c < end; c += LANES) sum += step.x[start + c];
        const float mean = lanes_sum(sum) / width;
        for (int c = lane; c < end; c += LANES) squares += (step.x[start + c] - mean) * (step.x[start + c] - mean);
        const float inverse = rsqrtf(lanes_sum(squares) / width + epsilon);
        for (int c = lane; c < end; c += LANES) {
            const float unit = (step.x[start + c] - mean) * inverse;
            step.y[start + c] = unit * step.weights[c] + step.bias[c];
            if (step.kept) step.kept[start + c] = unit;
        }
        if (step.kept && row < rows && lane == 0) step.inverses[first + row] = inverse;
    }
}

__device__ __forceinline__ void norm_backward(const Step &step, int first, int rows) {
    const int width = step.outputs, lane = threadIdx.x % LANES;
    for (int above = 0; above < rows; above += THREADS / LANES) {
        const int row = above + threadIdx.x / LANES, end = row < rows ? width : 0, start = (first + row) * width;
        const float inverse = row < rows ? step.inverses[first + row] : 0.0f;
        float shift = 0.0f, stretch = 0.0f;
        for (int c = lane; c < end; c += LANES) {
            const float d_unit = step.x[start + c] * step.weights[c];
            shift += d_unit, stretch += d_unit * step.kept[start + c];
        }
        shift = lanes_sum(shift) / width, stretch = lanes_sum(stretch) / width;
        for (int c = lane; c < end; c += LANES) {
            const float d_unit = step.x[start + c] * step.weights[c];
            step.y[start + c] = step.added[start + c] + inverse * (d_unit - shift - stretch * step.kept[start + c]);
        }
    }
}

}  // namespace

// blockIdx.y chooses the program. gridDim.z is 1, unless the only step is a dense one.
// Shared memory: ROWS + TILE rows of PITCH. The bounds leave 96 registers, with which nothing spills.
extern "C" __global__ void __launch_bounds__(THREADS, 5)
    run_steps(const Programs __grid_constant__ programs, float epsilon) {
    const int first = blockIdx.x * ROWS, rows = min(ROWS, programs.rows[blockIdx.y] - first);
    for (int at = 0; rows > 0 && at < programs.counts[blockIdx.y]; at++) {
        const Step &step = programs.steps[blockIdx.y][at];
        switch (step.kind) {
            case LOOK_UP: look_up(step, first, rows); break;
            case DENSE: dense<false>(step, first, rows); break;
            case DENSE_BACKWARD: dense<true>(step, first, rows); break;
            case NORM: norm(step, first, rows, epsilon); break;
            case NORM_BACKWARD: norm_backward(step, first, rows); break;
        }
        __syncthreads();
    }
}
