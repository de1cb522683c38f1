// Tiles of a matrix in shared memory, for products in which a thread sums SPAN × SPAN results.
#pragma once

#include "block.cuh"

// With this pitch rows can be read four floats at a time, and eight rows in turn cover all the banks.
constexpr int TILE = 32, PITCH = TILE + 4, SPAN = 4;

// Fills ROWS × TILE floats with load(row, col), through GELU if `activate`, and with 0 from `rows` or
// `cols` on. Neighbouring threads step along a row, or if DOWN along a column: whichever is contiguous
// in global memory. All loads come before any store, so that they wait for memory together.
template <int ROWS, int THREADS, bool DOWN = false, class Load>
__device__ __forceinline__ void stage(float *tile, int rows, int cols, bool activate, Load load) {
    constexpr int EACH = ROWS * TILE / THREADS;
    const auto row_at = [](int at) { return DOWN ? at % LANES + at / (LANES * TILE) * LANES : at / TILE; };
    const auto col_at = [](int at) { return DOWN ? at / LANES % TILE : at % TILE; };
    const unsigned thread = threadIdx.x % THREADS;
    float held[EACH];
#pragma unroll
    for (int turn = 0; turn < EACH; turn++) {
        const int row = row_at(turn * THREADS + thread), col = col_at(turn * THREADS + thread);
        held[turn] = row < rows && col < cols ? load(row, col) : 0.0f;
    }
    if (activate) {
#pragma unroll
        for (int turn = 0; turn < EACH; turn++) held[turn] = gelu(held[turn]);
    }
#pragma unroll
    for (int turn = 0; turn < EACH; turn++)
        tile[row_at(turn * THREADS + thread) * PITCH + col_at(turn * THREADS + thread)] = held[turn];
}
