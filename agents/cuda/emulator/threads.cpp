// A block's threads as fibres. Each runs alone from one barrier to the next, in ascending order, or in
// descending order with ACGYM_EMULATOR_ORDER=descending. If a barrier is missing between a write and
// another thread's access, one of the two orders gets them the wrong way round, on every run.
#include "threads.h"

#include <sanitizer/asan_interface.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>

Dim3 threadIdx, blockIdx, blockDim, gridDim;
// Twice what a block may have, so that an overrun lands in the poisoned part.
alignas(64) float shared[2 * MAX_SHARED_BYTES / sizeof(float)];

// Saves the registers and stack of the caller in *from, and goes on where `to` was saved. swapcontext
// does the same, but with a system call each time.
extern "C" void switch_stack(void **from, void *to);
asm(R"(
    .pushsection .text
switch_stack:
    push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
    mov %rsp, (%rdi)
    mov %rsi, %rsp
    pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
    ret
    .popsection
)");

namespace {

constexpr unsigned WARP = 32, MAX_THREADS = 1024;
// Not a power of two, or the tops of all stacks would share a few cache sets.
constexpr size_t STACK_WORDS = 8192 + 40;

enum class State { Ready, AtShuffle, AtBarrier, Done };

struct Fibre {
    State state;
    void *saved;
    int barrier_line;
    float offered, received;
    unsigned partner;
};

Fibre fibres[MAX_THREADS];
alignas(16) void *stacks[MAX_THREADS][STACK_WORDS];
void *scheduler;
const std::function<void()> *body;
const char *const order = getenv("ACGYM_EMULATOR_ORDER");
const bool descending = order && !strcmp(order, "descending");

unsigned in_order(unsigned index, unsigned count) { return descending ? count - 1 - index : index; }

void suspend(State state) {
    fibres[threadIdx.x].state = state;
    switch_stack(&fibres[threadIdx.x].saved, scheduler);
}

void start() {
    (*body)();
    suspend(State::Done);
}

// Runs a warp until each of its threads is at a barrier or done.
void run_warp(unsigned first, unsigned lanes) {
    for (;;) {
        unsigned shuffling = 0;
        for (unsigned turn = 0; turn < lanes; turn++) {
            Fibre &fibre = fibres[threadIdx.x = first + in_order(turn, lanes)];
            if (fibre.state == State::Ready) switch_stack(&scheduler, fibre.saved);
            shuffling += fibre.state == State::AtShuffle;
        }
        if (shuffling == 0) return;
        if (shuffling != WARP) fail("only part of a warp reached a shuffle");
        for (Fibre *fibre = fibres + first; fibre < fibres + first + WARP; fibre++) {
            fibre->received = fibres[fibre->partner].offered;
            fibre->state = State::Ready;
        }
    }
}

void run_block(unsigned threads) {
    for (unsigned thread = 0; thread < threads; thread++) {
        // As switch_stack leaves it: six registers, then where to go on, then one word for alignment.
        void **frame = stacks[thread] + STACK_WORDS - 8;
        std::fill_n(frame, 8, nullptr);
        frame[6] = reinterpret_cast<void *>(start);
        fibres[thread] = {.state = State::Ready, .saved = frame};
    }
    for (const unsigned warps = (threads + WARP - 1) / WARP;;) {
        for (unsigned turn = 0; turn < warps; turn++) {
            const unsigned first = in_order(turn, warps) * WARP;
            run_warp(first, std::min(WARP, threads - first));
        }
        for (unsigned thread = 1; thread < threads; thread++) {
            const bool together = fibres[thread].state == fibres[0].state &&
                                  fibres[thread].barrier_line == fibres[0].barrier_line;
            if (!together) fail("only part of a block reached a barrier");
        }
        if (fibres[0].state == State::Done) return;
        for (unsigned thread = 0; thread < threads; thread++) fibres[thread].state = State::Ready;
    }
}

}  // namespace

void fail(const char *cause, const char *detail) {
    fprintf(stderr, "CUDA emulator: %s%s\n", cause, detail);
    abort();
}

void emulator_barrier(int line) {
    fibres[threadIdx.x].barrier_line = line;
    suspend(State::AtBarrier);
}

float emulator_shuffle_xor(unsigned mask, float value, int lanes, int width) {
    if (mask != 0xffffffff || width != WARP) fail("only shuffles of a whole warp are emulated");
    fibres[threadIdx.x].offered = value;
    fibres[threadIdx.x].partner = threadIdx.x ^ lanes;
    suspend(State::AtShuffle);
    return fibres[threadIdx.x].received;
}

void run_grid(Dim3 grid, unsigned threads, size_t shared_bytes, const std::function<void()> &kernel) {
    gridDim = grid, blockDim = {threads, 1, 1}, body = &kernel;
    __asan_poison_memory_region(shared, sizeof shared);
    __asan_unpoison_memory_region(shared, shared_bytes);
    const unsigned blocks = grid.x * grid.y * grid.z;
    for (unsigned turn = 0; turn < blocks; turn++) {
        const unsigned block = in_order(turn, blocks);
        blockIdx = {block % grid.x, block / grid.x % grid.y, block / grid.x / grid.y};
        // NaNs, so that a read of what was never written spoils the result.
        memset(shared, 0xff, shared_bytes);
        run_block(threads);
    }
}
