// Attention on packed rings, with scores q_i·(k_j + E[(j − i) mod n]) / √dim. Cross-attention is the
// same, with a null E.
//
// A thread takes one head of one token, and goes once round a ring with its sums in registers. Its
// neighbours are in the same state, so they read the same lines of the cache. No score is stored: the
// backward pass computes them again from the logarithm of each softmax's sum. blockIdx.y is the ring.
#include "block.cuh"

// queries, mixed: [query rows, heads·dim]; keys_values: [key rows, 2, heads·dim];
// relative (E): [heads, max_length, dim]; log_sums, expected: [query rows, heads];
// slabs: [slab_count, heads, max_length, dim]. An owner is the state that a row belongs to.
struct Side {
    const float *queries, *keys_values, *relative, *d_mixed;
    const int *query_starts, *key_starts, *query_owners, *key_owners;
    float *mixed, *log_sums, *expected, *d_queries, *d_keys_values, *slabs;
    int query_rows, key_rows;
};

struct Attention {
    Side sides[2];
    int states, slab_count, heads, dim, max_length;
    float scale;
};

namespace {

// One head's floats at `a`, plus those at `b` unless that is null. DIM is `dim`, if that is one of the
// usual sizes and all rows begin at multiples of 16 bytes: the floats are then held in registers.
template <int DIM>
struct Head {
    float floats[DIM];

    __device__ __forceinline__ Head(const float *a, const float *b = nullptr) {
#pragma unroll
        for (int c = 0; c < DIM; c += 4) {
            const float4 x = four_at(a + c);
            floats[c] = x.x, floats[c + 1] = x.y, floats[c + 2] = x.z, floats[c + 3] = x.w;
        }
        if (!b) return;
#pragma unroll
        for (int c = 0; c < DIM; c += 4) {
            const float4 y = four_at(b + c);
            floats[c] += y.x, floats[c + 1] += y.y, floats[c + 2] += y.z, floats[c + 3] += y.w;
        }
    }

    __device__ __forceinline__ float operator[](int c) const { return floats[c]; }

    __device__ __forceinline__ float dot(const Head &other, int) const {
        float sum = 0.0f;
#pragma unroll
        for (int c = 0; c < DIM; c++) sum += floats[c] * other[c];
        return sum;
    }
};

// At any other size DIM is 0, and they are read as they are needed.
template <>
struct Head<0> {
    const float *a, *b;

    __device__ __forceinline__ Head(const float *a, const float *b = nullptr) : a(a), b(b) {}

    __device__ __forceinline__ float operator[](int c) const { return b ? a[c] + b[c] : a[c]; }

    __device__ __forceinline__ float dot(const Head &other, int dim) const {
        float sum = 0.0f;
        for (int c = 0; c < dim; c++) sum += (*this)[c] * other[c];
        return sum;
    }
};

// The most columns that a thread sums when DIM is 0. A wider head is shared by several threads.
constexpr int PART = 16;

// A thread's place: `item` is its token, or its distance and slab. It sums columns from `first` on.
template <int DIM>
struct Thread {
    static constexpr int COLUMNS = DIM ? DIM : PART;
    using Sums = float[COLUMNS];

    const Attention &all;
    const Side &side;
    int dim, width, first, head, item;

    __device__ __forceinline__ Thread(const Attention &all) : all(all), side(all.sides[blockIdx.y]) {
        dim = DIM ? DIM : all.dim, width = all.heads * dim;
        const int parts = div_ceil(dim, COLUMNS), at = global_thread();
        first = at % parts * COLUMNS, head = at / parts % all.heads, item = at / parts / all.heads;
    }

    // Where this head lies in a row of queries, in one of keys, and in E.
    __device__ __forceinline__ int query(int row) const { return row * width + head * dim; }
    __device__ __forceinline__ int key(int row) const { return row * 2 * width + head * dim; }
    __device__ __forceinline__ int distance(int ahead) const { return (head * all.max_length + ahead) * dim; }

    // Key j as query i sees it, both of a ring of n.
    __device__ __forceinline__ Head<DIM> key_for(int i, int j, int n) const {
        const int ahead = j >= i ? j - i : j - i + n;
        return {side.keys_values + key(j), side.relative ? side.relative + distance(ahead) : nullptr};
    }

    __device__ __forceinline__ Head<DIM> value(int j) const { return {side.keys_values + key(j) + width}; }

    // sums = kept·sums + share·x.
    __device__ __forceinline__ void add(Sums &sums, float share, const Head<DIM> &x, float kept = 1.0f) const {
#pragma unroll
        for (int c = 0; c < COLUMNS; c++)
            if (DIM || first + c < dim) sums[c] = kept * sums[c] + share * x[DIM ? c : first + c];
    }

    __device__ __forceinline__ void store(float *to, const Sums &sums, float times) const {
#pragma unroll
        for (int c = 0; c < COLUMNS; c += DIM ? 4 : 1) {
            const auto at = [&](int ahead) { return times * sums[c + ahead]; };
            if constexpr (DIM > 0)
                *reinterpret_cast<float4 *>(to + c) = {at(0), at(1), at(2), at(3)};
            else if (first + c < dim)
                to[first + c] = at(0);
        }
    }
};

// What the backward pass needs of query i.
template <int DIM>
struct Query {
    Head<DIM> q, d_mixed;
    float log_sum, expected;

    __device__ __forceinline__ Query(const Thread<DIM> &t, int i, bool first_pass = false)
        : q(t.side.queries + t.query(i)), d_mixed(t.side.d_mixed + t.query(i)) {
        log_sum = t.side.log_sums[i * t.all.heads + t.head];
        expected = first_pass ? d_mixed.dot(t.side.mixed + t.query(i), t.dim)
                              : t.side.expected[i * t.all.heads + t.head];
    }

    // Its attention to a key, and the gradient of their score.
    __device__ __forceinline__ float2 weigh(const Thread<DIM> &t, const Head<DIM> &k, const Head<DIM> &v) const {
        const float p = __expf(q.dot(k, t.dim) * t.all.scale - log_sum);
        return {p, p * (d_mixed.dot(v, t.dim) - expected)};
    }
};

// The softmax is taken on the way, against the largest score so far.
template <int DIM>
__device__ __forceinline__ void forward(const Thread<DIM> t) {
    const Side &side = t.side;
    const int i = t.item;
    if (i >= side.query_rows) return;
    const int begin = side.key_starts[side.query_owners[i]], end = side.key_starts[side.query_owners[i] + 1];
    const Head<DIM> q(side.queries + t.query(i));
    float top = -INFINITY, total = 0.0f, mixed[Thread<DIM>::COLUMNS] = {};
    for (int j = begin; j < end; j++) {
        const Head<DIM> v = t.value(j), k = t.key_for(i, j, end - begin);
        const float score = q.dot(k, t.dim) * t.all.scale, higher = fmaxf(top, score);
        const float kept = __expf(top - higher), share = __expf(score - higher);
        t.add(mixed, share, v, kept);
        total = kept * total + share, top = higher;
    }
    t.store(side.mixed + t.query(i), mixed, 1.0f / total);
    if (t.first == 0) side.log_sums[i * t.all.heads + t.head] = top + logf(total);
}

// Also fills `expected` for the two that follow: the mean, under attention, of the gradient of that attention.
template <int DIM>
__device__ __forceinline__ void queries_backward(const Thread<DIM> t) {
    const Side &side = t.side;
    const int i = t.item;
    if (i >= side.query_rows) return;
    const int begin = side.key_starts[side.query_owners[i]], end = side.key_starts[side.query_owners[i] + 1];
    const Query<DIM> query(t, i, true);
    float d_q[Thread<DIM>::COLUMNS] = {};
    for (int j = begin; j < end; j++) {
        const Head<DIM> v = t.value(j), k = t.key_for(i, j, end - begin);
        t.add(d_q, query.weigh(t, k, v).y, k);
    }
    t.store(side.d_queries + t.query(i), d_q, t.all.scale);
    if (t.first == 0) side.expected[i * t.all.heads + t.head] = query.expected;
}

template <int DIM>
__device__ __forceinline__ void keys_backward(const Thread<DIM> t) {
    const Side &side = t.side;
    const int j = t.item;
    if (j >= side.key_rows) return;
    const int begin = side.query_starts[side.key_owners[j]], end = side.query_starts[side.key_owners[j] + 1];
    const Head<DIM> v = t.value(j);
    float d_k[Thread<DIM>::COLUMNS] = {}, d_v[Thread<DIM>::COLUMNS] = {};
    for (int i = begin; i < end; i++) {
        const Query<DIM> query(t, i);
        const float2 weight = query.weigh(t, t.key_for(i, j, end - begin), v);
        t.add(d_k, weight.y, query.q), t.add(d_v, weight.x, query.d_mixed);
    }
    t.store(side.d_keys_values + t.key(j), d_k, t.all.scale);
    t.store(side.d_keys_values + t.key(j) + t.width, d_v, 1.0f);
}

// A thread takes one distance through every slab_count-th state.
template <int DIM>
__device__ __forceinline__ void relative_backward(const Thread<DIM> t) {
    const Side &side = t.side;
    const int slab = t.item / t.all.max_length, ahead = t.item % t.all.max_length;
    if (slab >= t.all.slab_count) return;
    float d_e[Thread<DIM>::COLUMNS] = {};
    for (int state = slab; state < t.all.states; state += t.all.slab_count) {
        const int begin = side.query_starts[state], end = side.query_starts[state + 1], n = end - begin;
        for (int i = begin; ahead < n && i < end; i++) {
            const int j = i + ahead < end ? i + ahead : i + ahead - n;
            const Query<DIM> query(t, i);
            const Head<DIM> k(side.keys_values + t.key(j), side.relative + t.distance(ahead));
            t.add(d_e, query.weigh(t, k, t.value(j)).y, query.q);
        }
    }
    t.store(side.slabs + slab * t.all.max_length * t.width + t.distance(ahead), d_e, t.all.scale);
}

}  // namespace

// A kernel for each DIM, so that each has only the registers that it needs.
#define KERNEL(pass, DIM) \
    extern "C" __global__ void attention_##pass##_##DIM(const Attention __grid_constant__ all) { \
        pass(Thread<DIM>(all)); \
    }
#define KERNELS(pass) KERNEL(pass, 0) KERNEL(pass, 8) KERNEL(pass, 16)

KERNELS(forward)
KERNELS(queries_backward)
KERNELS(keys_backward)
KERNELS(relative_backward)
