/* Transforms: a stack machine for the programs that bridge/expressions compiles. */
#ifndef AB_TRANSFORM_H
#define AB_TRANSFORM_H

#include <stddef.h>

/* Replaces each of the n values by the program's result for it. The program must come from
 * Transform.program, which has checked it; an empty one changes nothing. */
void ab_transform_run(const double *program, size_t length, double *values, size_t n);

#endif
