// The rest of what Candle and cudarc link to. acgym computes nothing with it.
#include "threads.h"

// Candle opens cuBLAS and cuRAND along with a device.
#define SUCCEEDS(name) \
    extern "C" int name() { return 0; }

SUCCEEDS(cublasSetStream_v2)
SUCCEEDS(cublasDestroy_v2)
SUCCEEDS(curandSetPseudoRandomGeneratorSeed)
SUCCEEDS(curandSetStream)
SUCCEEDS(curandDestroyGenerator)

extern "C" int cublasCreate_v2(void **handle) { return *handle = handle, 0; }
extern "C" int curandCreateGenerator(void **handle) { return *handle = handle, 0; }

// Linked in, but on paths that acgym does not take.
#define FAILS(name) \
    extern "C" int name() { fail("not emulated: ", #name); }

FAILS(cuCtxDestroy_v2)
FAILS(cuMemAlloc_v2)
FAILS(cuMemFree_v2)
FAILS(cuMemcpyPeerAsync)
FAILS(cuModuleLoad)
FAILS(cuEventSynchronize)
FAILS(cuStreamIsCapturing)
FAILS(cublasSgemmStridedBatched)
FAILS(cublasDgemmStridedBatched)
FAILS(curandGenerateNormal)
FAILS(curandGenerateNormalDouble)
FAILS(curandGenerateUniform)
FAILS(curandGenerateUniformDouble)
