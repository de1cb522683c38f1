// Adam, in place. agents/src/networks/adam.rs has the definition.
#include "block.cuh"

// sums: one for each warp.
extern "C" __global__ void sum_squares(const float *floats, float *sums, int count) {
    float sum = 0.0f;
    for (int at = global_thread(); at < count; at += gridDim.x * blockDim.x) sum += floats[at] * floats[at];
    sum = lanes_sum<WARP>(sum);
    if (threadIdx.x % WARP == 0) sums[global_thread() / WARP] = sum;
}

// The gradient is multiplied by `clip`, and each moment moves by its share towards the new value.
extern "C" __global__ void adam_step(float *weights, float *means, float *squares, const float *gradient, int count,
                                     float clip, float mean_share, float square_share, float rate, float debias,
                                     float epsilon) {
    const int at = global_thread();
    if (at >= count) return;
    const float slope = clip * gradient[at], weight = weights[at];
    const float mean = means[at] + mean_share * (slope - means[at]);
    const float square = squares[at] + square_share * (slope * slope - squares[at]);
    means[at] = mean, squares[at] = square;
    weights[at] = weight - rate * mean / (sqrtf(square * debias) + epsilon);
}
