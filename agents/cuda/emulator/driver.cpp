// A stand-in for NVIDIA's driver library on x86-64 Linux, so that the `cuda` build runs unchanged with no GPU.
//
// Like the driver, it finds a kernel in the PTX that nvcc made, and reads the arguments as that PTX
// declares them. But then it calls the same source, compiled for the host. Device memory is the heap,
// which AddressSanitizer guards. All work is done at once, so nothing here can show a fault in the
// ordering of streams. Four variables change what it does:
//
//   ACGYM_EMULATOR_LOG          a file, to which each copy, launch, allocation and use of an event adds a line
//   ACGYM_EMULATOR_DRY          only check and log, so that full-sized work can be counted: every float reads as 1
//   ACGYM_EMULATOR_CAPABILITY   the compute capability of the GPU, such as 80, which is the default
//   ACGYM_EMULATOR_DRIVER       the newest CUDA that the driver knows, such as 12040; by default the toolkit's
#include <cuda.h>
#include <dlfcn.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "threads.h"

struct CUfunc_st {
    struct Parameter {
        enum { Word, Float, Struct } kind;
        size_t bytes;
    };
    std::string name;
    void *code;
    std::vector<Parameter> parameters;
    size_t max_shared_bytes = 48 * 1024;
};

struct CUmod_st {
    std::string ptx;
    std::map<std::string, CUfunc_st> functions;
};

struct CUctx_st {};
struct CUstream_st {};
struct CUevent_st {};

namespace {

std::mutex device;
CUctx_st primary;
thread_local CUcontext current;
const bool dry = getenv("ACGYM_EMULATOR_DRY");

void record(const char *event, const std::string &detail) {
    static const char *const path = getenv("ACGYM_EMULATOR_LOG");
    static FILE *const log = path ? fopen(path, "a") : nullptr;
    if (log) fprintf(log, "%s %s\n", event, detail.c_str()), fflush(log);
}

CUresult copy(const char *event, void *to, const void *from, size_t bytes) {
    if (!current) return CUDA_ERROR_INVALID_CONTEXT;
    record(event, std::to_string(bytes));
    if (!dry) memcpy(to, from, bytes);
    return CUDA_SUCCESS;
}

// The parameters in a list such as `.param .u64 a, .param .f32 b, .param .align 8 .b8 c[24]`.
std::vector<CUfunc_st::Parameter> parse_parameters(const std::string &list) {
    using enum decltype(CUfunc_st::Parameter::kind);
    std::vector<CUfunc_st::Parameter> parameters;
    for (size_t at = 0; (at = list.find(".param ", at)) != list.npos; at++) {
        char kind;
        size_t bits;
        if (sscanf(&list[at], ".param .%c%zu", &kind, &bits) == 2)
            parameters.push_back({kind == 'f' ? Float : Word, bits / 8});
        else
            parameters.push_back({Struct, sizeof(void *)});
    }
    return parameters;
}

// x86-64 passes the first eight floats in registers of their own, and the rest in order. So one
// signature with room to spare calls any kernel.
constexpr size_t MAX_FLOATS = 8, MAX_WORDS = 20;

template <size_t... F, size_t... W>
void call(void *code, const double *floats, const uint64_t *words, std::index_sequence<F...>,
          std::index_sequence<W...>) {
    reinterpret_cast<void (*)(decltype(F + 0.0)..., decltype(W)...)>(code)(floats[F]..., words[W]...);
}

}  // namespace

extern "C" {

CUresult cuInit(unsigned) {
    const char *visible = getenv("CUDA_VISIBLE_DEVICES");
    return visible && *visible != '0' ? CUDA_ERROR_NO_DEVICE : CUDA_SUCCESS;
}

CUresult cuDriverGetVersion(int *version) {
    const char *given = getenv("ACGYM_EMULATOR_DRIVER");
    return *version = given ? atoi(given) : CUDA_VERSION, CUDA_SUCCESS;
}

CUresult cuGetErrorName(CUresult error, const char **name) {
    *name = error == CUDA_ERROR_NO_DEVICE ? "CUDA_ERROR_NO_DEVICE" : "CUDA_ERROR";
    return CUDA_SUCCESS;
}

CUresult cuGetErrorString(CUresult error, const char **text) {
    *text = error == CUDA_ERROR_NO_DEVICE ? "the emulated device is hidden" : "refused by the emulator";
    return CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice *found, int ordinal) {
    *found = 0;
    return ordinal == 0 ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice) {
    *value = 1;
    return attribute == CU_DEVICE_ATTRIBUTE_MEMORY_POOLS_SUPPORTED ? CUDA_SUCCESS : CUDA_ERROR_NOT_SUPPORTED;
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice) { return *context = &primary, CUDA_SUCCESS; }
CUresult cuDevicePrimaryCtxRelease(CUdevice) { return CUDA_SUCCESS; }
CUresult cuCtxGetCurrent(CUcontext *context) { return *context = current, CUDA_SUCCESS; }
CUresult cuCtxSetCurrent(CUcontext context) { return current = context, CUDA_SUCCESS; }
CUresult cuCtxSynchronize() { return CUDA_SUCCESS; }

CUresult cuStreamCreate(CUstream *stream, unsigned) { return *stream = new CUstream_st, CUDA_SUCCESS; }
CUresult cuStreamDestroy(CUstream stream) { return delete stream, CUDA_SUCCESS; }
CUresult cuStreamSynchronize(CUstream) { return record("synchronise", "stream"), CUDA_SUCCESS; }
CUresult cuStreamWaitEvent(CUstream, CUevent, unsigned) { return record("event", "wait"), CUDA_SUCCESS; }
CUresult cuEventCreate(CUevent *event, unsigned) { return record("event", "new"), *event = new CUevent_st, CUDA_SUCCESS; }
CUresult cuEventDestroy(CUevent event) { return delete event, CUDA_SUCCESS; }
CUresult cuEventRecord(CUevent, CUstream) { return record("event", "record"), CUDA_SUCCESS; }

// As on an idle card of 80 GB.
CUresult cuMemGetInfo(size_t *free, size_t *total) { return *free = *total = 80'000'000'000, CUDA_SUCCESS; }

CUresult cuDeviceGetDefaultMemPool(CUmemoryPool *pool, CUdevice) { return *pool = nullptr, CUDA_SUCCESS; }
CUresult cuMemPoolSetAttribute(CUmemoryPool, CUmemPool_attribute, void *) { return CUDA_SUCCESS; }

CUresult cuMemAllocAsync(CUdeviceptr *pointer, size_t bytes, CUstream) {
    if (!current) return CUDA_ERROR_INVALID_CONTEXT;
    void *memory;
    if (posix_memalign(&memory, 256, dry ? 1 : bytes)) return CUDA_ERROR_OUT_OF_MEMORY;
    record("allocate", std::to_string(bytes));
    // NaNs, so that a read of what was never written spoils the result.
    *pointer = CUdeviceptr(memset(memory, 0xff, dry ? 1 : bytes));
    return CUDA_SUCCESS;
}

CUresult cuMemFreeAsync(CUdeviceptr pointer, CUstream) { return free((void *)pointer), CUDA_SUCCESS; }

CUresult cuMemsetD8Async(CUdeviceptr to, unsigned char byte, size_t bytes, CUstream) {
    if (!current) return CUDA_ERROR_INVALID_CONTEXT;
    record("fill", std::to_string(bytes));
    return memset((void *)to, byte, dry ? 0 : bytes), CUDA_SUCCESS;
}

CUresult cuMemcpyHtoDAsync(CUdeviceptr to, const void *from, size_t bytes, CUstream) {
    return copy("upload", (void *)to, from, bytes);
}

CUresult cuMemcpyDtoHAsync(void *to, CUdeviceptr from, size_t bytes, CUstream) {
    if (dry) std::fill_n(static_cast<float *>(to), bytes / sizeof(float), 1.0f);
    return copy("download", to, (void *)from, bytes);
}

CUresult cuMemcpyDtoDAsync(CUdeviceptr to, CUdeviceptr from, size_t bytes, CUstream) {
    return copy("move", (void *)to, (void *)from, bytes);
}

CUresult cuModuleLoadData(CUmodule *module, const void *ptx) {
    // PTX loads on the GPU that it targets and on later ones, unless the target has a suffix, as sm_90a has.
    const char *capability = getenv("ACGYM_EMULATOR_CAPABILITY"), *line = strstr((const char *)ptx, ".target sm_");
    int ours = capability ? atoi(capability) : 80, target;
    char suffix;
    if (!line || sscanf(line, ".target sm_%d%c", &target, &suffix) != 2) return CUDA_ERROR_INVALID_PTX;
    if (target > ours || (isalpha(suffix) && target != ours)) return CUDA_ERROR_NO_BINARY_FOR_GPU;
    record("load", "module");
    return *module = new CUmod_st{static_cast<const char *>(ptx)}, CUDA_SUCCESS;
}

CUresult cuModuleUnload(CUmodule module) { return delete module, CUDA_SUCCESS; }

CUresult cuModuleGetFunction(CUfunction *function, CUmodule module, const char *name) {
    const std::lock_guard lock(device);
    record("find", name);
    if (!module->functions.contains(name)) {
        const std::string &ptx = module->ptx;
        const size_t entry = ptx.find(".entry " + std::string(name) + "(");
        if (entry == ptx.npos) return CUDA_ERROR_NOT_FOUND;
        void *code = dlsym(RTLD_DEFAULT, name);
        if (!code) fail("not compiled for the host: ", name);
        module->functions[name] = {name, code, parse_parameters(ptx.substr(entry, ptx.find(')', entry) - entry))};
    }
    return *function = &module->functions[name], CUDA_SUCCESS;
}

CUresult cuFuncSetAttribute(CUfunction function, CUfunction_attribute attribute, int bytes) {
    const std::lock_guard lock(device);
    if (attribute != CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES || size_t(bytes) > MAX_SHARED_BYTES)
        return CUDA_ERROR_INVALID_VALUE;
    return function->max_shared_bytes = bytes, CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction function, unsigned grid_x, unsigned grid_y, unsigned grid_z, unsigned threads,
                        unsigned block_y, unsigned block_z, unsigned shared_bytes, CUstream, void **arguments,
                        void **) {
    const std::lock_guard lock(device);
    if (!current) return CUDA_ERROR_INVALID_CONTEXT;
    const auto within = [](unsigned count, unsigned most) { return 1 <= count && count <= most; };
    if (!within(grid_x, INT32_MAX) || !within(grid_y, 65535) || !within(grid_z, 65535) ||
        !within(threads, 1024) || shared_bytes > function->max_shared_bytes)
        return CUDA_ERROR_INVALID_VALUE;
    if (block_y != 1 || block_z != 1) fail("a block of more than one dimension: ", function->name.c_str());

    double floats[MAX_FLOATS] = {};
    uint64_t words[MAX_WORDS] = {};
    size_t float_count = 0, word_count = 0;
    for (const auto &[kind, bytes] : function->parameters) {
        if (float_count == MAX_FLOATS || word_count == MAX_WORDS) fail("too many parameters: ", function->name.c_str());
        void *to = kind == CUfunc_st::Parameter::Float ? (void *)&floats[float_count++] : &words[word_count++];
        memcpy(to, kind == CUfunc_st::Parameter::Struct ? arguments : *arguments, bytes);
        arguments++;
    }
    record("launch", function->name);
    if (dry) return CUDA_SUCCESS;
    run_grid({grid_x, grid_y, grid_z}, threads, shared_bytes, [&] {
        call(function->code, floats, words, std::make_index_sequence<MAX_FLOATS>(),
             std::make_index_sequence<MAX_WORDS>());
    });
    return CUDA_SUCCESS;
}

}  // extern "C"
