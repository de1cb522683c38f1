// What nvcc gives a kernel, for the host's C++ compiler. Each .cu file is compiled with this included first.
#pragma once

#include <assert.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#include <type_traits>

struct Dim3 {
    unsigned x, y, z;
};

struct float2 {
    float x, y;
};

// As on a GPU, one that is out of line faults: the kernels are compiled with a check for that.
struct alignas(16) float4 {
    float x, y, z, w;
};

// One block runs at a time, and one of its threads: see threads.cpp.
extern Dim3 threadIdx, blockIdx, blockDim, gridDim;

void emulator_barrier(int line);
float emulator_shuffle_xor(unsigned mask, float value, int lanes, int width = 32);

#define __host__
#define __device__
#define __global__
#define __forceinline__ inline __attribute__((always_inline))
#define __align__(bytes) __attribute__((aligned(bytes)))
#define __launch_bounds__(...)
// Written between a struct and its name, so that here the kernel takes the struct's address.
#define __grid_constant__ &
#define __expf expf
#define __syncthreads() emulator_barrier(__LINE__)
#define __shfl_xor_sync emulator_shuffle_xor

// Our kernels declare only `extern __shared__ float shared[]`, which threads.cpp defines.
#ifndef __shared__
#define __shared__
#endif

inline float __fdividef(float a, float b) { return a / b; }
inline float rsqrtf(float x) { return 1 / sqrtf(x); }
inline float __int_as_float(int bits) { return __builtin_bit_cast(float, bits); }

template <class A, class B>
std::common_type_t<A, B> min(A a, B b) {
    return b < a ? b : a;
}

template <class A, class B>
std::common_type_t<A, B> max(A a, B b) {
    return a < b ? b : a;
}
