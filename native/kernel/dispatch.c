/* Chooses the widest path that the processor has. */
#include "stream.h"

#include <stdlib.h>
#include <string.h>

const ab_path *ab_choose_path(void)
{
    const char *limit = getenv("ARRIVAL_BRIDGE_PATH");
    if (limit && strcmp(limit, "scalar") == 0)
        return &ab_path_scalar;
#ifdef AB_X86
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f") && !(limit && strcmp(limit, "avx2") == 0))
        return &ab_path_avx512;
    if (__builtin_cpu_supports("avx2"))
        return &ab_path_avx2;
#endif
#ifdef AB_NEON
    return &ab_path_neon;
#else
    return &ab_path_scalar;
#endif
}

const char *ab_vector_path(void)
{
    return ab_choose_path()->name;
}
