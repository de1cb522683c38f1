// What every kernel needs: shared memory, GELU, and sums over a few lanes.
//
// Matrices are row-major floats. Blocks are one-dimensional. No kernel uses atomics: each float has
// one writer, and a sum over a batch goes through a fixed number of partial sums, or "slabs".
// agents/src/networks/drt/gpu holds the launch shapes.
#pragma once

extern __shared__ float shared[];

// The threads that share a row: eight floats are one sector of global memory.
constexpr int LANES = 8;

__device__ __forceinline__ int global_thread() { return blockIdx.x * blockDim.x + threadIdx.x; }

// Every thread of a warp must call these two, also one that has no row.
__device__ __forceinline__ float lanes_sum(float x) {
    for (int step = LANES / 2; step > 0; step /= 2) x += __shfl_xor_sync(0xffffffff, x, step);
    return x;
}

__device__ __forceinline__ float lanes_max(float x) {
    for (int step = LANES / 2; step > 0; step /= 2) x = fmaxf(x, __shfl_xor_sync(0xffffffff, x, step));
    return x;
}

// The tanh form of GELU is x·σ(u), with u = GELU_LINEAR·x + GELU_CUBIC·x³.
constexpr float GELU_LINEAR = 1.5957691216f;
constexpr float GELU_CUBIC = GELU_LINEAR * 0.044715f;

__device__ __forceinline__ float gelu_gate(float x) {
    return 1.0f / (1.0f + expf(-x * (GELU_LINEAR + GELU_CUBIC * x * x)));
}

__device__ __forceinline__ float gelu(float x) { return x * gelu_gate(x); }

__device__ __forceinline__ float gelu_slope(float x) {
    const float gate = gelu_gate(x);
    return gate + x * gate * (1.0f - gate) * (GELU_LINEAR + 3.0f * GELU_CUBIC * x * x);
}
