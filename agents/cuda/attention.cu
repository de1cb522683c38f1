// Attention on packed rings, with scores q_i·(k_j + E[(j − i) mod n]) / √dim.
//
// A block takes head blockIdx.y of every gridDim.x-th state. Scores live in shared memory only, and
// the backward pass computes them again. Cross-attention is the same, with a null E.
//
// queries, mixed: [query rows, heads·dim]; keys_values: [key rows, 2, heads·dim];
// relative (E): [heads, max_length, dim].
#include "block.cuh"

namespace {

// A matrix in shared memory. Its pitch is odd, so that a column is spread over the banks.
struct Tile {
    float *floats;
    int pitch;

    __device__ float &operator()(int row, int col) const { return floats[row * pitch + col]; }

    // The tile that follows this one, if this one has `rows` rows.
    __device__ Tile next(int rows, int cols) const { return {floats + rows * pitch, cols | 1}; }

    __device__ void load(const float *from, int stride, int rows, int cols) const {
        for (int at = threadIdx.x; at < rows * cols; at += blockDim.x)
            (*this)(at / cols, at % cols) = from[at / cols * stride + at % cols];
    }
};

// How far round a ring of n tokens it is from i to j.
__device__ __forceinline__ int distance(int i, int j, int n) { return j >= i ? j - i : j - i + n; }

// p = softmax of the scores of m queries and n keys. Waits until q, k and e are loaded.
__device__ __forceinline__ void probabilities(Tile p, Tile q, Tile k, Tile e, bool cyclic, int m, int n,
                                              int dim) {
    const float scale = 1.0f / sqrtf(float(dim));
    __syncthreads();
    for (int at = threadIdx.x; at < m * n; at += blockDim.x) {
        const int i = at / n, j = at % n;
        float score = 0.0f;
        for (int c = 0; c < dim; c++) score += q(i, c) * (k(j, c) + (cyclic ? e(distance(i, j, n), c) : 0.0f));
        p(i, j) = score * scale;
    }
    __syncthreads();
    for (int i = threadIdx.x; i < m; i += blockDim.x) {
        float top = -INFINITY, sum = 0.0f;
        for (int j = 0; j < n; j++) top = fmaxf(top, p(i, j));
        for (int j = 0; j < n; j++) sum += p(i, j) = expf(p(i, j) - top);
        const float inverse = 1.0f / sum;
        for (int j = 0; j < n; j++) p(i, j) *= inverse;
    }
}

}  // namespace

// Shared memory: four tiles of max_length × dim, and one of max_length × max_length.
extern "C" __global__ void attention_forward(const float *queries, const float *keys_values,
                                             const float *relative, const int *query_starts,
                                             const int *key_starts, float *mixed, int states,
                                             int max_length, int dim) {
    const int width = gridDim.y * dim, head = blockIdx.y * dim;
    const Tile q{shared, dim | 1}, k = q.next(max_length, dim), v = k.next(max_length, dim);
    const Tile e = v.next(max_length, dim), p = e.next(max_length, max_length);
    if (relative) e.load(relative + head * max_length, dim, max_length, dim);

    for (int state = blockIdx.x; state < states; state += gridDim.x) {
        const int m = query_starts[state + 1] - query_starts[state], n = key_starts[state + 1] - key_starts[state];
        const int query = query_starts[state] * width + head, key = key_starts[state] * 2 * width + head;
        q.load(queries + query, width, m, dim);
        k.load(keys_values + key, 2 * width, n, dim);
        v.load(keys_values + key + width, 2 * width, n, dim);
        probabilities(p, q, k, e, relative != nullptr, m, n, dim);
        __syncthreads();
        for (int at = threadIdx.x; at < m * dim; at += blockDim.x) {
            const int i = at / dim, c = at % dim;
            float sum = 0.0f;
            for (int j = 0; j < n; j++) sum += p(i, j) * v(j, c);
            mixed[query + i * width + c] = sum;
        }
        __syncthreads();
    }
}

// Adds the gradient of E to slabs: [gridDim.x, heads, max_length, dim].
// Shared memory: four tiles of max_length × dim, and two of max_length × max_length.
extern "C" __global__ void attention_backward(const float *queries, const float *keys_values,
                                              const float *relative, const int *query_starts,
                                              const int *key_starts, const float *d_mixed, float *d_queries,
                                              float *d_keys_values, float *slabs, int states, int max_length,
                                              int dim) {
    const int width = gridDim.y * dim, head = blockIdx.y * dim;
    const Tile q{shared, dim | 1}, k = q.next(max_length, dim), d_out = k.next(max_length, dim);
    const Tile e = d_out.next(max_length, dim), p = e.next(max_length, max_length);
    const Tile d_score = p.next(max_length, max_length);
    // The values are done with before the keys are loaded. So the largest sizes fit in 99 KiB.
    const Tile v = k;
    const float scale = 1.0f / sqrtf(float(dim));
    if (relative) e.load(relative + head * max_length, dim, max_length, dim);

    for (int state = blockIdx.x; state < states; state += gridDim.x) {
        const int m = query_starts[state + 1] - query_starts[state], n = key_starts[state + 1] - key_starts[state];
        const int query = query_starts[state] * width + head, key = key_starts[state] * 2 * width + head;
        d_out.load(d_mixed + query, width, m, dim);
        v.load(keys_values + key + width, 2 * width, n, dim);
        __syncthreads();
        for (int at = threadIdx.x; at < m * n; at += blockDim.x) {
            const int i = at / n, j = at % n;
            float d_p = 0.0f;
            for (int c = 0; c < dim; c++) d_p += d_out(i, c) * v(j, c);
            d_score(i, j) = d_p;
        }
        __syncthreads();

        q.load(queries + query, width, m, dim);
        k.load(keys_values + key, 2 * width, n, dim);
        probabilities(p, q, k, e, relative != nullptr, m, n, dim);
        // No barrier: a row of p is read by the thread that has just written it.
        for (int i = threadIdx.x; i < m; i += blockDim.x) {
            float expected = 0.0f;
            for (int j = 0; j < n; j++) expected += p(i, j) * d_score(i, j);
            for (int j = 0; j < n; j++) d_score(i, j) = p(i, j) * (d_score(i, j) - expected) * scale;
        }
        __syncthreads();

        for (int at = threadIdx.x; at < m * dim; at += blockDim.x) {
            const int i = at / dim, c = at % dim;
            float d_q = 0.0f;
            for (int j = 0; j < n; j++) d_q += d_score(i, j) * (k(j, c) + (relative ? e(distance(i, j, n), c) : 0.0f));
            d_queries[query + i * width + c] = d_q;
        }
        for (int at = threadIdx.x; at < n * dim; at += blockDim.x) {
            const int j = at / dim, c = at % dim;
            float d_k = 0.0f, d_v = 0.0f;
            for (int i = 0; i < m; i++) d_k += d_score(i, j) * q(i, c), d_v += p(i, j) * d_out(i, c);
            d_keys_values[key + j * 2 * width + c] = d_k;
            d_keys_values[key + j * 2 * width + width + c] = d_v;
        }
        for (int at = threadIdx.x; relative && at < n * dim; at += blockDim.x) {
            const int ahead = at / dim, c = at % dim;
            float d_e = 0.0f;
            for (int i = 0; i < n; i++) d_e += d_score(i, i + ahead < n ? i + ahead : i + ahead - n) * q(i, c);
            slabs[(blockIdx.x * width + head) * max_length + at] += d_e;
        }
        __syncthreads();
    }
}
