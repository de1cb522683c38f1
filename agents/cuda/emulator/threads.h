// Running a kernel's threads on the host.
#pragma once

#include <functional>

#include "device.h"

// The most dynamic shared memory that every GPU from sm_80 on can give to a block.
constexpr size_t MAX_SHARED_BYTES = 99 * 1024;

// Calls `kernel` once for each thread of each block. One caller at a time.
void run_grid(Dim3 grid, unsigned threads, size_t shared_bytes, const std::function<void()> &kernel);

[[noreturn]] void fail(const char *cause, const char *detail = "");
