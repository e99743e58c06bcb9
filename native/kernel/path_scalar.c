/* The portable path: plain C11. */
#include "stream.h"

#define PATH ab_path_scalar
#define NAME "scalar"
#define WIDTH 1
#define TARGET
#define SQRT sqrt
#include "path_body.h"
