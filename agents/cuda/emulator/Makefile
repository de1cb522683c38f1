# Builds the emulator in $(OUT), under the names of NVIDIA's libraries: with that folder first in
# LD_LIBRARY_PATH, a program that was linked against those runs on it. scripts/check-cuda.sh sets OUT,
# CUDA_HOME, and CANDLE, the folder of Candle's kernels.

CXXFLAGS := -std=c++20 -O2 -g1 -fPIC
SANITIZE := -fsanitize=address
# With no check on scopes, a thread's small arrays can stay in registers.
KERNEL := $(CXX) $(CXXFLAGS) $(SANITIZE) -fno-sanitize-address-use-after-scope -fno-strict-aliasing \
	-fsanitize=alignment -fsanitize-undefined-trap-on-error -Wall -Wno-unknown-pragmas -Wno-sign-compare \
	-I.. -include device.h -x c++

OURS := $(patsubst ../%.cu,$(OUT)/%.o,$(wildcard ../*.cu))
CANDLES := $(patsubst %,$(OUT)/candle-%.o,affine binary cast fill indexing reduce ternary unary)
DRIVER := $(OUT)/blas.o $(OUT)/driver.o $(OUT)/threads.o $(OUT)/unused.o
OTHERS := $(OUT)/libcublas.so.13 $(OUT)/libcurand.so.10
# Headers for half precision, which is left out.
EMPTY := $(patsubst %,$(OUT)/include/%,cuda.h cuda_bf16.h cuda_fp16.h cuda_fp8.h cuda/std/limits)

all: $(OUT)/libcuda.so.1 $(OTHERS)

$(OUT)/libcuda.so.1: $(DRIVER) $(OURS) $(CANDLES)
	$(CXX) -shared $(SANITIZE) $^ -Wl,--allow-multiple-definition -o $@

# In NVIDIA's, each symbol has the library's name for its version.
$(OTHERS): $(OUT)/blas.o $(OUT)/unused.o
	$(CXX) -shared $^ -Wl,-soname,$(@F),--default-symver -o $@

# Not sanitised: AddressSanitizer cannot follow a switch of stacks.
$(DRIVER): $(OUT)/%.o: %.cpp threads.h device.h | $(EMPTY)
	$(CXX) $(CXXFLAGS) -Wall -isystem $(CUDA_HOME)/include -c $< -o $@

$(OURS): $(OUT)/%.o: ../%.cu $(wildcard ../*.cuh) device.h | $(EMPTY)
	$(KERNEL) -O3 -c $< -o $@

$(CANDLES): $(OUT)/candle-%.o: $(CANDLE)/%.cu ../../../Cargo.lock candle.h device.h | $(EMPTY)
	$(CXX) $(CXXFLAGS) $(SANITIZE) -O0 -w -I$(OUT)/include -include candle.h -x c++ -c $< -o $@

# A changed copy of one of our files, to be preloaded in its place.
$(OUT)/mutants/%.so: $(OUT)/mutants/%.cu
	$(KERNEL) -O1 -shared $< -o $@

$(EMPTY):
	mkdir -p $(@D) && echo '/* empty */' > $@
