// Each state's legal actions, as codes. Lists are packed: that of state s is starts[s] up to starts[s + 1].
#include "action.cuh"
#include "block.cuh"

// A block takes a state. If the host gave its actions, they are numbered as the environment numbers them,
// and `changes` is null or has what each does to the length. If it gave none, they are all the
// substitutions whose seam cancels, and a thread lists those at one letter of the first ring.
// A token is a row of the embedding: Y, X, padding, x, y.
extern "C" __global__ void list_actions(const unsigned char *first, const unsigned char *second,
                                        const int *first_starts, const int *second_starts,
                                        const int *given_starts, const unsigned short *given,
                                        const signed char *changes, const int *starts, int *actions, int side,
                                        int outputs) {
    const int state = blockIdx.x, count = starts[state + 1] - starts[state], from = given_starts[state];
    int *out = actions + starts[state];
    if (given_starts[state + 1] - from == count) {
        for (int at = threadIdx.x; at < count; at += blockDim.x) {
            const int action = given[from + at], pair = action / outputs;
            out[at] = encode(changes ? changes[from + at] : 0, pair / side, pair % side, action % outputs);
        }
        return;
    }
    const unsigned char *ring1 = first + first_starts[state], *ring2 = second + second_starts[state];
    const int k1 = threadIdx.x, n2 = second_starts[state + 1] - second_starts[state];
    if (k1 >= first_starts[state + 1] - first_starts[state]) return;
    int xs = 0;
    for (int k2 = 0; k2 < n2; k2++) xs += ring2[k2] % 2;
    for (int before = 0; before < k1; before++) out += 2 * (ring1[before] % 2 ? xs : n2 - xs);
    for (int k2 = 0; k2 < n2; k2++) {
        if (ring1[k1] % 2 != ring2[k2] % 2) continue;
        const int invert = ring1[k1] == ring2[k2];
        *out++ = encode(0, k1, k2, invert);
        *out++ = encode(0, k1, k2, 2 + invert);
    }
}

// picked[i] = floats[places[i]].
extern "C" __global__ void pick_forward(const float *floats, const int *places, float *picked, int count) {
    const int at = global_thread();
    if (at < count) picked[at] = floats[places[at]];
}

// No place comes twice, and d_floats starts as zeros.
extern "C" __global__ void pick_backward(const float *d_picked, const int *places, float *d_floats, int count) {
    const int at = global_thread();
    if (at < count) d_floats[places[at]] = d_picked[at];
}
