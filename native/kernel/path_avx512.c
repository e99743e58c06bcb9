/* The AVX-512 path. */
#include "stream.h"

#ifdef AB_X86
#include <immintrin.h>

#define PATH ab_path_avx512
#define NAME "avx512"
#define WIDTH 8
#define TARGET __attribute__((target("avx512f")))
#define SQRT _mm512_sqrt_pd
#include "path_body.h"
#endif
