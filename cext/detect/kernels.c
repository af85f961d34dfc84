/* Chooses the set of kernels for this processor. */
#include "kernels.h"

const etd_kernels *etd_best_kernels(void)
{
#if defined(ETD_HAS_AVX2)
    return __builtin_cpu_supports("avx2") ? &etd_avx2_kernels : &etd_scalar_kernels;
#elif defined(ETD_HAS_NEON)
    return &etd_neon_kernels;
#else
    return &etd_scalar_kernels;
#endif
}
