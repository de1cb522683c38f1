// What every kernel needs: shared memory, GELU, and sums over a few lanes.
//
// Matrices are row-major floats. Blocks are one-dimensional. No kernel uses atomics: each float has
// one writer, and a sum over a batch goes through a fixed number of partial sums, or "slabs".
// Rings and lists of actions are packed: those of state s are starts[s] up to starts[s + 1].
//
// The Rust code that launches a kernel holds its launch shape, and a twin of each struct that it takes.
#pragma once

extern __shared__ __align__(16) float shared[];

// The threads that share a short row: eight floats are one sector of global memory.
constexpr int LANES = 8, WARP = 32;

__device__ __forceinline__ int global_thread() { return blockIdx.x * blockDim.x + threadIdx.x; }

__device__ __forceinline__ int div_ceil(int a, int b) { return (a + b - 1) / b; }

// `at` is a multiple of 16 bytes.
__device__ __forceinline__ float4 four_at(const float *at) { return *reinterpret_cast<const float4 *>(at); }

// Every thread of a warp must call these two, also one that has no row.
template <int COUNT = LANES>
__device__ __forceinline__ float lanes_sum(float x) {
    for (int step = COUNT / 2; step > 0; step /= 2) x += __shfl_xor_sync(0xffffffff, x, step);
    return x;
}

__device__ __forceinline__ float warp_max(float x) {
    for (int step = WARP / 2; step > 0; step /= 2) x = fmaxf(x, __shfl_xor_sync(0xffffffff, x, step));
    return x;
}

// The tanh form of GELU is x·σ(u), with u = GELU_LINEAR·x + GELU_CUBIC·x³.
constexpr float GELU_LINEAR = 1.5957691216f;
constexpr float GELU_CUBIC = GELU_LINEAR * 0.044715f;

// The policy head spends most of its time here. The quick forms are good to a few units in the last
// place, and give 0 where the exponential overflows.
__device__ __forceinline__ float gelu_gate(float x) {
    return __fdividef(1.0f, 1.0f + __expf(-x * (GELU_LINEAR + GELU_CUBIC * x * x)));
}

__device__ __forceinline__ float gelu(float x) { return x * gelu_gate(x); }

__device__ __forceinline__ float gelu_slope(float x) {
    const float gate = gelu_gate(x);
    return gate + x * gate * (1.0f - gate) * (GELU_LINEAR + 3.0f * GELU_CUBIC * x * x);
}
