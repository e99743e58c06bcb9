/* Cuts a series into stretches, for the regimes of the automatic fit. */
#ifndef AB_SEGMENTS_API_H
#define AB_SEGMENTS_API_H

#include <stddef.h>
#include <stdint.h>

/* The labels that minimise the sum of (x[t] - levels[label[t]])^2, plus `penalty` for each change
 * of label. There are at most 16 levels, and `scratch` has room for n entries. */
void ab_segment(size_t n, const double *x, size_t count, const double *levels, double penalty,
                uint16_t *scratch, uint8_t *labels);

#endif
