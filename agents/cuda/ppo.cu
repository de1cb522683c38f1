// The PPO loss and its derivatives. agents/src/learning/ppo/loss/tests.rs has the definition.
//
// Samples are in order of their states. samples: [count, 6], each the place of its action among the
// log-probabilities and the number of its state, as the bits of ints, and then its old log-probability, old
// value, advantage and target.
#include "block.cuh"

namespace {

constexpr int FIELDS = 6, TERMS = 7;

// The share of a gradient that the larger of a and b passes on to a. A tie splits it.
__device__ __forceinline__ float wins(float a, float b) { return a == b ? 0.5f : a > b; }

// Unlike fmaxf, this does not hide a NaN in a.
__device__ __forceinline__ float larger(float a, float b) { return a < b ? b : a; }

__device__ __forceinline__ float clamp(float x, float low, float high) { return -larger(-larger(x, low), -high); }

__device__ __forceinline__ float clamp_slope(float x, float low, float high) { return wins(x, low) * wins(high, x); }

}  // namespace

// slopes: [count, 2], the derivatives by a sample's log-probability and by its value.
// slabs: [threads / LANES, TERMS]. `share` is 1 over the samples in the whole minibatch.
extern "C" __global__ void ppo_samples(const float *log_probs, const float *entropies, const float *values,
                                       const int *samples, float *slopes, float *slabs, int count, float share,
                                       float clip, float reach, float of_value, float of_entropy) {
    float sums[TERMS] = {};
    for (int at = global_thread(); at < count; at += gridDim.x * blockDim.x) {
        const int *sample = samples + at * FIELDS;
        const float old_value = __int_as_float(sample[3]), cost = -__int_as_float(sample[4]);
        const float log_ratio = log_probs[sample[0]] - __int_as_float(sample[2]), ratio = expf(log_ratio);
        const float free = ratio * cost, held = clamp(ratio, 1.0f - clip, 1.0f + clip) * cost;
        const float passes = wins(free, held) + wins(held, free) * clamp_slope(ratio, 1.0f - clip, 1.0f + clip);
        slopes[2 * at] = share * passes * free;

        const float value = values[sample[1]], target = __int_as_float(sample[5]), moved = value - old_value;
        const float error = value - target, held_error = clamp(moved, -reach, reach) + old_value - target;
        const float own = wins(error * error, held_error * held_error);
        slopes[2 * at + 1] =
            share * of_value * (own * error + (1.0f - own) * held_error * clamp_slope(moved, -reach, reach));

        const float policy = larger(free, held), squared = 0.5f * larger(error * error, held_error * held_error);
        const float entropy = entropies[sample[1]];
        sums[0] += policy + of_value * squared - of_entropy * entropy;
        sums[1] += policy, sums[2] += squared, sums[3] += entropy, sums[4] -= log_ratio;
        sums[5] += ratio - 1.0f - log_ratio, sums[6] += fabsf(ratio - 1.0f) > clip;
    }
#pragma unroll
    for (int term = 0; term < TERMS; term++) {
        const float sum = lanes_sum(sums[term]);
        if (threadIdx.x % LANES == 0) slabs[global_thread() / LANES * TERMS + term] = share * sum;
    }
}

// Adds up the slopes of each state's samples, which are starts[state] up to starts[state + 1]. Each of its
// LANES threads owns every LANES-th action. d_log_probs starts as zeros.
extern "C" __global__ void ppo_states(const int *samples, const int *starts, const float *slopes,
                                      float *d_log_probs, float *d_entropies, float *d_values, int states,
                                      float entropy_slope) {
    const int state = global_thread() / LANES, lane = threadIdx.x % LANES;
    const int first = state < states ? starts[state] : 0, end = state < states ? starts[state + 1] : 0;
    float d_value = 0.0f;
    for (int at = first; at < end; at++) {
        const int action = samples[at * FIELDS];
        if (action % LANES == lane) d_log_probs[action] += slopes[2 * at], d_value += slopes[2 * at + 1];
    }
    d_value = lanes_sum(d_value);
    if (state < states && lane == 0) d_values[state] = d_value, d_entropies[state] = entropy_slope * (end - first);
}
