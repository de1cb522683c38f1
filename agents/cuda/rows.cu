// Layer normalisation, rows added by position or length, the mean of a ring, and the softmax over
// a state's legal actions.
//
// Rings and lists of actions are packed: those of state s are starts[s] up to starts[s + 1].
#include "block.cuh"

// x, y: [rows, width]; weights: the scale, then the bias; moments: [rows, 2], the mean and 1/deviation.
extern "C" __global__ void norm_forward(const float *x, const float *weights, float *y, float *moments,
                                        int rows, int width, float epsilon) {
    const int row = global_thread() / LANES, lane = threadIdx.x % LANES, end = row < rows ? width : 0;
    float sum = 0.0f, squares = 0.0f;
    for (int c = lane; c < end; c += LANES) sum += x[row * width + c];
    const float mean = lanes_sum(sum) / width;
    for (int c = lane; c < end; c += LANES) {
        const float centred = x[row * width + c] - mean;
        squares += centred * centred;
    }
    const float inverse = 1.0f / sqrtf(lanes_sum(squares) / width + epsilon);
    for (int c = lane; c < end; c += LANES)
        y[row * width + c] = (x[row * width + c] - mean) * inverse * weights[c] + weights[width + c];
    if (row < rows && lane == 0) moments[2 * row] = mean, moments[2 * row + 1] = inverse;
}

// Adds to d_x, which holds the gradient that came along the residual connection.
extern "C" __global__ void norm_backward_input(const float *x, const float *weights, const float *moments,
                                               const float *d_y, float *d_x, int rows, int width) {
    const int row = global_thread() / LANES, lane = threadIdx.x % LANES, end = row < rows ? width : 0;
    const float mean = end ? moments[2 * row] : 0.0f, inverse = end ? moments[2 * row + 1] : 0.0f;
    float shift = 0.0f, stretch = 0.0f;
    for (int c = lane; c < end; c += LANES) {
        const float d_unit = d_y[row * width + c] * weights[c];
        shift += d_unit;
        stretch += d_unit * (x[row * width + c] - mean) * inverse;
    }
    shift = lanes_sum(shift) / width;
    stretch = lanes_sum(stretch) / width;
    for (int c = lane; c < end; c += LANES) {
        const int at = row * width + c;
        d_x[at] += inverse * (d_y[at] * weights[c] - shift - stretch * (x[at] - mean) * inverse);
    }
}

// slabs: [count, 2, width]. A thread takes one column of every count-th row.
extern "C" __global__ void norm_backward_weights(const float *x, const float *moments, const float *d_y,
                                                 float *slabs, int count, int rows, int width) {
    const int slab = global_thread() / width, c = global_thread() % width;
    if (slab >= count) return;
    float d_scale = 0.0f, d_bias = 0.0f;
    for (int row = slab; row < rows; row += count) {
        const int at = row * width + c;
        d_scale += d_y[at] * (x[at] - moments[2 * row]) * moments[2 * row + 1];
        d_bias += d_y[at];
    }
    slabs[2 * slab * width + c] = d_scale;
    slabs[(2 * slab + 1) * width + c] = d_bias;
}

// Adds to each token the row of table: [max_length, width] for its position, or else for its ring's length.
extern "C" __global__ void add_rows(float *x, const int *starts, const float *table, int states, int width,
                                    int by_position) {
    const int state = global_thread() / width, c = global_thread() % width;
    if (state >= states) return;
    const int first = starts[state], length = starts[state + 1] - first;
    for (int k = 0; k < length; k++) x[(first + k) * width + c] += table[(by_position ? k : length - 1) * width + c];
}

// slabs: [count, max_length, width], zeros at first. A thread takes one column of every count-th state.
extern "C" __global__ void length_rows_backward(const float *d_x, const int *starts, float *slabs, int count,
                                                int states, int max_length, int width) {
    const int slab = global_thread() / width, c = global_thread() % width;
    for (int state = slab; slab < count && state < states; state += count) {
        const int first = starts[state], end = starts[state + 1];
        float sum = 0.0f;
        for (int row = first; row < end; row++) sum += d_x[row * width + c];
        slabs[(slab * max_length + end - first - 1) * width + c] += sum;
    }
}

// Fills one ring's half of means: [states, 2, width].
extern "C" __global__ void mean_forward(const float *x, const int *starts, float *means, int states,
                                        int width, int ring) {
    const int state = global_thread() / width, c = global_thread() % width;
    if (state >= states) return;
    const int first = starts[state], end = starts[state + 1];
    float sum = 0.0f;
    for (int row = first; row < end; row++) sum += x[row * width + c];
    means[(2 * state + ring) * width + c] = sum / (end - first);
}

extern "C" __global__ void mean_backward(const float *d_means, const int *starts, float *d_x, int states,
                                         int width, int ring) {
    const int state = global_thread() / width, c = global_thread() % width;
    if (state >= states) return;
    const int first = starts[state], end = starts[state + 1];
    const float share = d_means[(2 * state + ring) * width + c] / (end - first);
    for (int row = first; row < end; row++) d_x[row * width + c] = share;
}

// Turns logits into log-probabilities in place. A state with no action has entropy 0.
extern "C" __global__ void softmax_forward(float *logits, const int *starts, float *entropies, int states) {
    const int state = global_thread() / LANES, lane = threadIdx.x % LANES;
    const int first = state < states ? starts[state] + lane : 0, end = state < states ? starts[state + 1] : 0;
    float top = -INFINITY, sum = 0.0f, entropy = 0.0f;
    for (int at = first; at < end; at += LANES) top = fmaxf(top, logits[at]);
    top = lanes_max(top);
    for (int at = first; at < end; at += LANES) sum += expf(logits[at] - top);
    const float log_sum = logf(lanes_sum(sum));
    for (int at = first; at < end; at += LANES) {
        const float log_prob = logits[at] - top - log_sum;
        logits[at] = log_prob;
        entropy -= expf(log_prob) * log_prob;
    }
    entropy = lanes_sum(entropy);
    if (state < states && lane == 0) entropies[state] = entropy;
}

extern "C" __global__ void softmax_backward(const float *log_probs, const float *entropies,
                                            const float *d_log_probs, const float *d_entropies,
                                            const int *starts, float *d_logits, int states) {
    const int state = global_thread() / LANES, lane = threadIdx.x % LANES;
    const int first = state < states ? starts[state] + lane : 0, end = state < states ? starts[state + 1] : 0;
    float total = 0.0f;
    for (int at = first; at < end; at += LANES) total += d_log_probs[at];
    total = lanes_sum(total);
    for (int at = first; at < end; at += LANES) {
        const float through_entropy = d_entropies[state] * (log_probs[at] + entropies[state]);
        d_logits[at] = d_log_probs[at] - expf(log_probs[at]) * (total + through_entropy);
    }
}
