/* The NEON path, which every 64-bit Arm processor has. */
#include "stream.h"

#ifdef AB_NEON
#include <arm_neon.h>

#define PATH ab_path_neon
#define NAME "neon"
#define WIDTH 2
#define TARGET
#define SQRT vsqrtq_f64
#include "path_body.h"
#endif
