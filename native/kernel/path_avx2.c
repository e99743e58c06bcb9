/* The AVX2 path. */
#include "stream.h"

#ifdef AB_X86
#include <immintrin.h>

#define PATH ab_path_avx2
#define NAME "avx2"
#define WIDTH 4
#define TARGET __attribute__((target("avx2")))
#define SQRT _mm256_sqrt_pd
#include "path_body.h"
#endif
