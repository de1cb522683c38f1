// Each state's legal actions: listing them as codes, and choosing among them.
#include "action.cuh"
#include "block.cuh"

// One relator of every state. A letter is a row of the embedding: Y, X, padding, x, y. For each letter,
// list_actions fills in its state, its position in the ring, and the last position there.
struct Ring {
    const unsigned char *letters;
    const int *starts;
    int *owners;
    unsigned char *positions, *lasts;
};

// A block takes a state, with a thread for each letter. If the host gave its actions, they are numbered as
// the environment numbers them, and `changes` is null or has what each does to the length. If it gave none,
// they are all the substitutions whose seam cancels, and a thread lists those at its letter of the first ring.
extern "C" __global__ void list_actions(const Ring __grid_constant__ first, const Ring __grid_constant__ second,
                                        const int *given_starts, const unsigned short *given,
                                        const signed char *changes, const int *starts, int *actions, int side,
                                        int outputs) {
    const int state = blockIdx.x, count = starts[state + 1] - starts[state], from = given_starts[state];
    const auto describe = [=](const Ring &ring) {
        const int n = ring.starts[state + 1] - ring.starts[state], at = ring.starts[state] + threadIdx.x;
        if (threadIdx.x < n) ring.owners[at] = state, ring.positions[at] = threadIdx.x, ring.lasts[at] = n - 1;
        return n;
    };
    const int n1 = describe(first), n2 = describe(second), k1 = threadIdx.x;

    int *out = actions + starts[state];
    if (given_starts[state + 1] - from == count) {
        for (int at = threadIdx.x; at < count; at += blockDim.x) {
            const int action = given[from + at], pair = action / outputs;
            out[at] = encode(changes ? changes[from + at] : 0, pair / side, pair % side, action % outputs);
        }
        return;
    }
    if (k1 >= n1) return;
    const unsigned char *ring1 = first.letters + first.starts[state], *ring2 = second.letters + second.starts[state];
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

// The position of an action among those of a state, or −1 to draw one with `uniform`.
struct Question {
    int state, choice;
    float uniform;
};

// A warp takes a question. It draws as the processor does: the first action at which the probabilities add up
// to more than `uniform`, or the likeliest if rounding leaves them short.
// answers: [count, 3], the position or −1 if there is no action, its log-probability, and the state's value.
extern "C" __global__ void choose_actions(const float *log_probs, const float *values, const int *starts,
                                          const Question *questions, float *answers, int count) {
    const int asked = global_thread() / WARP, lane = threadIdx.x % WARP;
    if (asked >= count) return;
    const Question question = questions[asked];
    const float *own = log_probs + starts[question.state];
    const int actions = starts[question.state + 1] - starts[question.state], each = div_ceil(actions, WARP);
    const int begin = lane * each, end = min(begin + each, actions);
    // The least position that any lane offers, where `actions` stands for none.
    const auto least = [](int position) { return -int(warp_max(-position)); };

    int choice = question.choice;
    if (choice < 0) {
        float total = 0.0f, rest = question.uniform, top = -INFINITY;
        for (int at = begin; at < end; at++) total += expf(own[at]), top = fmaxf(top, own[at]);
        for (int step = 1; step < WARP; step *= 2) {
            const float other = __shfl_xor_sync(0xffffffff, total, step);
            rest -= lane & step ? other : 0.0f, total += other;
        }
        int at = begin;
        while (at < end && (rest -= expf(own[at])) >= 0.0f) at++;
        choice = least(at < end ? at : actions);
        if (choice == actions) {
            top = warp_max(top);
            for (at = begin; at < end && own[at] < top;) at++;
            choice = least(at < end ? at : actions);
        }
    }
    if (lane > 0) return;
    answers[3 * asked] = choice < actions ? choice : -1;
    answers[3 * asked + 1] = choice < actions ? own[choice] : 0.0f;
    answers[3 * asked + 2] = values[question.state];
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
