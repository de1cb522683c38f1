// What more Candle's kernels need than device.h. Only their 32- and 64-bit forms are compiled.
#pragma once

#define __shared__ static
#define __CUDACC_VER_MAJOR__ 13
#include <limits>

#include "device.h"

namespace cuda {
namespace std = ::std;
}

inline float2 make_float2(float x, float y) { return {x, y}; }
inline double normcdf(double x) { return erfc(-x * M_SQRT1_2) / 2; }
inline float normcdff(float x) { return normcdf(x); }
inline double __longlong_as_double(long long bits) { return __builtin_bit_cast(double, bits); }
inline long long __double_as_longlong(double x) { return __builtin_bit_cast(long long, x); }

// Named in Candle's headers, by functions that none of these forms calls.
struct __half {};
struct __nv_fp8_e4m3 {
    __nv_fp8_e4m3(float);
    unsigned char __x;
};
enum { __NV_E4M3 };
__half __hmax_nan(__half, __half), __hmin_nan(__half, __half), __ushort_as_half(unsigned short);
__half __nv_cvt_fp8_to_halfraw(unsigned char, int);
unsigned short __half_as_ushort(__half);
float __half2float(__half), __uint_as_float(unsigned);
int __float_as_uint(float), __float_as_int(float), atomicMin(void *, long long), atomicMax(void *, long long);

// Threads take turns, so every operation is atomic.
template <class T>
T atomicCAS(T *address, std::type_identity_t<T> expected, std::type_identity_t<T> value) {
    const T old = *address;
    if (old == expected) *address = value;
    return old;
}

template <class T>
T atomicAdd(T *address, std::type_identity_t<T> value) {
    const T old = *address;
    *address += value;
    return old;
}
