// The network's last layers.
//
// The policy head: logit(k1, k2, o) = Σ_h gelu(first[k1, h] + second[k2, h])·weights[h, o] + weights[hidden, o].
//
// The hidden layer is linear in the two tokens, so each ring is projected once. A pair's hidden units
// live in registers only, and only legal actions are scored.
//
// first, second: [rows of that ring, hidden]; weights: [hidden + 1, outputs], the last row the bias.
// The actions of a state are in order of k1.
//
// With lookahead, an action's row of changes: [CHANGE_ROWS, hidden] joins the sum inside the GELU, and half of
// its change in length is taken from the logit. Without it, `changes` is null.
#include "action.cuh"
#include "block.cuh"

namespace {

// The hidden units that the forward pass holds in shared memory at once.
constexpr int SLICE = 32;

__device__ __forceinline__ void stage(float *tile, const float *from, int rows, int hidden, int units) {
    const int h = threadIdx.x % SLICE;
#pragma unroll 4
    for (int row = threadIdx.x / SLICE; h < units && row < rows; row += blockDim.x / SLICE)
        tile[row * (SLICE + 1) + h] = from[row * hidden + h];
}

// A warp turns logits into log-probabilities in place, and returns their entropy: 0 if there are none.
__device__ __forceinline__ float softmax(float *logits, int count) {
    const int lane = threadIdx.x % WARP;
    float top = -INFINITY, sum = 0.0f, entropy = 0.0f;
    for (int at = lane; at < count; at += WARP) top = fmaxf(top, logits[at]);
    top = warp_max(top);
    for (int at = lane; at < count; at += WARP) sum += expf(logits[at] - top);
    const float log_sum = logf(lanes_sum<WARP>(sum));
    for (int at = lane; at < count; at += WARP) {
        const float log_prob = logits[at] - top - log_sum;
        logits[at] = log_prob;
        entropy -= expf(log_prob) * log_prob;
    }
    return lanes_sum<WARP>(entropy);
}

}  // namespace

// A block of two warps takes a state. A thread takes two actions in a row, which nearly always share their
// pair. Then one warp takes the softmax, if `normalise`, and the other the value head's last layer.
// value_inputs: [states, value_hidden], before their GELU; value_weights: [value_hidden + 1].
// Shared memory: two tiles of max_length × (SLICE + 1).
extern "C" __global__ void heads_forward(const float *first, const float *second, const float *weights,
                                         const float *changes, const int *first_starts, const int *second_starts,
                                         const int *action_starts, const int *actions, const float *value_inputs,
                                         const float *value_weights, float *logits, float *entropies, float *values,
                                         int max_length, int hidden, int outputs, int value_hidden, int normalise) {
    const int state = blockIdx.x, row1 = first_starts[state], row2 = second_starts[state];
    const int begin = action_starts[state], end = action_starts[state + 1];
    float *ring1 = shared, *ring2 = shared + max_length * (SLICE + 1);
    for (int unit = 0; unit < hidden; unit += SLICE) {
        const int units = min(SLICE, hidden - unit);
        stage(ring1, first + row1 * hidden + unit, first_starts[state + 1] - row1, hidden, units);
        stage(ring2, second + row2 * hidden + unit, second_starts[state + 1] - row2, hidden, units);
        __syncthreads();
        const auto activation = [=](int action, int h) {
            const float told = changes ? changes[row_of(action) * hidden + unit + h] : 0.0f;
            return gelu(ring1[k1_of(action) * (SLICE + 1) + h] + ring2[k2_of(action) * (SLICE + 1) + h] + told);
        };
        for (int at = begin + 2 * threadIdx.x; at < end; at += 2 * blockDim.x) {
            // An odd last action is its own neighbour.
            const int next = min(at + 1, end - 1), a = actions[at], b = actions[next];
            float sum_a = unit ? logits[at] : weights[hidden * outputs + output_of(a)] - 0.5f * change_of(a);
            float sum_b = unit ? logits[next] : weights[hidden * outputs + output_of(b)] - 0.5f * change_of(b);
            for (int h = 0; h < units; h++) {
                const float *row = weights + (unit + h) * outputs;
                const float of_a = activation(a, h);
                sum_a += of_a * row[output_of(a)];
                sum_b += (same_pair(a, b) ? of_a : activation(b, h)) * row[output_of(b)];
            }
            logits[at] = sum_a, logits[next] = sum_b;
        }
        __syncthreads();
    }

    if (threadIdx.x < WARP) {
        const float entropy = normalise ? softmax(logits + begin, end - begin) : 0.0f;
        if (threadIdx.x == 0) entropies[state] = entropy;
    } else {
        float value = 0.0f;
        for (int h = threadIdx.x - WARP; h < value_hidden; h += WARP)
            value += gelu(value_inputs[state * value_hidden + h]) * value_weights[h];
        value = lanes_sum<WARP>(value);
        if (threadIdx.x == WARP) values[state] = value + value_weights[value_hidden];
    }
}

// A warp takes a state.
extern "C" __global__ void softmax_backward(const float *log_probs, const float *entropies,
                                            const float *d_log_probs, const float *d_entropies,
                                            const int *starts, float *d_logits, int states) {
    const int state = global_thread() / WARP;
    if (state >= states) return;
    const int first = starts[state] + threadIdx.x % WARP, end = starts[state + 1];
    const float entropy = entropies[state], d_entropy = d_entropies[state];
    float total = 0.0f;
    for (int at = first; at < end; at += WARP) total += d_log_probs[at];
    total = lanes_sum<WARP>(total);
    for (int at = first; at < end; at += WARP)
        d_logits[at] = d_log_probs[at] - expf(log_probs[at]) * (total + d_entropy * (log_probs[at] + entropy));
}

// A thread takes one hidden unit through every gridDim.x-th state, so no two threads add to one sum.
// The unit after the last is the bias. slabs: [gridDim.x, hidden + 1, outputs].
// change_slabs: [gridDim.x, CHANGE_ROWS, hidden].
// Shared memory: a private column for each thread, of max_length + outputs floats and any CHANGE_ROWS.
extern "C" __global__ void pair_head_backward(const float *first, const float *second, const float *weights,
                                              const float *changes, const int *first_starts, const int *second_starts,
                                              const int *action_starts, const int *actions,
                                              const float *d_logits, float *d_first, float *d_second,
                                              float *slabs, float *change_slabs, int states, int hidden,
                                              int outputs) {
    const int h = blockIdx.y * blockDim.x + threadIdx.x, pitch = blockDim.x;
    if (h > hidden) return;
    const int rows = changes ? CHANGE_ROWS : 0;
    float *d_weights = shared + threadIdx.x, *d_changes = d_weights + outputs * pitch;
    float *d_ring2 = d_changes + rows * pitch;
    for (int o = 0; o < outputs + rows; o++) d_weights[o * pitch] = 0.0f;

    for (int state = blockIdx.x; state < states; state += gridDim.x) {
        const int row1 = first_starts[state], n1 = first_starts[state + 1] - row1;
        const int row2 = second_starts[state], n2 = second_starts[state + 1] - row2;
        const int end = action_starts[state + 1];
        int at = action_starts[state];
        if (h == hidden) {
            for (; at < end; at++) d_weights[output_of(actions[at]) * pitch] += d_logits[at];
            continue;
        }
        for (int k2 = 0; k2 < n2; k2++) d_ring2[k2 * pitch] = 0.0f;
        for (int k1 = 0; k1 < n1; k1++) {
            const float own = first[(row1 + k1) * hidden + h];
            float d_own = 0.0f;
            while (at < end && k1_of(actions[at]) == k1) {
                const int pair = actions[at];
                const float told = changes ? changes[row_of(pair) * hidden + h] : 0.0f;
                const float x = own + second[(row2 + k2_of(pair)) * hidden + h] + told;
                const float activation = gelu(x), slope = gelu_slope(x);
                float d_activation = 0.0f;
                for (; at < end && same_pair(actions[at], pair); at++) {
                    d_activation += d_logits[at] * weights[h * outputs + output_of(actions[at])];
                    d_weights[output_of(actions[at]) * pitch] += d_logits[at] * activation;
                }
                d_own += d_activation * slope;
                d_ring2[k2_of(pair) * pitch] += d_activation * slope;
                if (changes) d_changes[row_of(pair) * pitch] += d_activation * slope;
            }
            d_first[(row1 + k1) * hidden + h] = d_own;
        }
        for (int k2 = 0; k2 < n2; k2++) d_second[(row2 + k2) * hidden + h] = d_ring2[k2 * pitch];
    }
    for (int o = 0; o < outputs; o++) slabs[(blockIdx.x * (hidden + 1) + h) * outputs + o] = d_weights[o * pitch];
    for (int row = 0; row < rows && h < hidden; row++)
        change_slabs[(blockIdx.x * rows + row) * hidden + h] = d_changes[row * pitch];
}

// means: [states, 2, width], each ring's mean token. blockIdx.y is the ring, and a thread takes a column.
extern "C" __global__ void means_forward(const float *first, const float *second, const int *first_starts,
                                         const int *second_starts, float *means, int states, int width) {
    const int state = global_thread() / width, c = global_thread() % width;
    if (state >= states) return;
    const float *x = blockIdx.y ? second : first;
    const int *starts = blockIdx.y ? second_starts : first_starts, begin = starts[state], end = starts[state + 1];
    float sum = 0.0f;
    for (int row = begin; row < end; row++) sum += x[row * width + c];
    means[(2 * state + blockIdx.y) * width + c] = sum / (end - begin);
}

extern "C" __global__ void means_backward(float *d_first, float *d_second, const int *first_starts,
                                          const int *second_starts, const float *d_means, int states, int width) {
    const int state = global_thread() / width, c = global_thread() % width;
    if (state >= states) return;
    float *d_x = blockIdx.y ? d_second : d_first;
    const int *starts = blockIdx.y ? second_starts : first_starts, begin = starts[state], end = starts[state + 1];
    const float share = d_means[(2 * state + blockIdx.y) * width + c] / (end - begin);
    for (int row = begin; row < end; row++) d_x[row * width + c] = share;
}
