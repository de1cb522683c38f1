// The one cuBLAS function that Candle calls for a product of f32 matrices, with its checks on the arguments.
#include <algorithm>
#include <cstdlib>

enum Status { SUCCESS = 0, INVALID_VALUE = 7, NOT_SUPPORTED = 15 };
enum Type { F32 = 0 };

// C = alpha·op(A)·op(B) + beta·C for each matrix of the batch, all in column-major order.
extern "C" Status cublasGemmStridedBatchedEx(void *, int turn_a, int turn_b, int m, int n, int k, const float *alpha,
                                             const float *a, Type type_a, int lda, long long stride_a,
                                             const float *b, Type type_b, int ldb, long long stride_b,
                                             const float *beta, float *c, Type type_c, int ldc, long long stride_c,
                                             int batch) {
    if (type_a != F32 || type_b != F32 || type_c != F32) return NOT_SUPPORTED;
    if (lda < std::max(1, turn_a ? k : m) || ldb < std::max(1, turn_b ? n : k) || ldc < std::max(1, m))
        return INVALID_VALUE;
    if (getenv("ACGYM_EMULATOR_DRY")) return SUCCESS;
    for (; batch > 0; batch--, a += stride_a, b += stride_b, c += stride_c)
        for (long j = 0; j < n; j++)
            for (long i = 0; i < m; i++) {
                float sum = 0, &out = c[i + j * ldc];
                for (long l = 0; l < k; l++)
                    sum += a[turn_a ? l + i * lda : i + l * lda] * b[turn_b ? j + l * ldb : l + j * ldb];
                // With no beta, C may hold anything.
                out = *alpha * sum + (*beta == 0 ? 0 : *beta * out);
            }
    return SUCCESS;
}
