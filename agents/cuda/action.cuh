// An action's code has four bytes: what it adds to the total length (0 without lookahead), the letter k1 of
// the first ring, the letter k2 of the second, and the output at that pair. It spares kernels two divisions.
#pragma once

// `REACH` and `CHANGE_ROWS` in lookahead.rs.
constexpr int REACH = 20, CHANGE_ROWS = 2 * REACH + 1;

__device__ __forceinline__ int encode(int change, int k1, int k2, int output) {
    return change * (1 << 24) + (k1 << 16 | k2 << 8 | output);
}

__device__ __forceinline__ int change_of(int action) { return action >> 24; }
__device__ __forceinline__ int k1_of(int action) { return action >> 16 & 0xff; }
__device__ __forceinline__ int k2_of(int action) { return action >> 8 & 0xff; }
__device__ __forceinline__ int output_of(int action) { return action & 0xff; }
__device__ __forceinline__ int row_of(int action) { return REACH + max(-REACH, min(REACH, change_of(action))); }

// Whether two actions have the same hidden layer in the policy head.
__device__ __forceinline__ bool same_pair(int a, int b) { return a >> 8 == b >> 8; }
