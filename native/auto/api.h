/* The inner loops of the automatic fit (bridge/fitting/auto). */
#ifndef AB_AUTO_API_H
#define AB_AUTO_API_H

#include <stddef.h>
#include <stdint.h>

/* The labels that minimise the sum of (x[t] - levels[label[t]])^2, plus `penalty` for each change
 * of label. There are at most 16 levels, and `scratch` has room for n entries. */
void ab_segment(size_t n, const double *x, size_t count, const double *levels, double penalty,
                uint16_t *scratch, uint8_t *labels);

enum { AB_LOADS = 8, AB_BUFFERS = 8, AB_SLOTS_A_SERVICE = 8, AB_SLOTS = 131072 };

/* The sums of the waits in a bank of finite queues, for gaps of mean about 1, as
 * waits[exponential, deterministic][AB_BUFFERS][AB_LOADS]. Loads are at most 1, places at most 4000.
 *
 * Exponential service is a Poisson process of chances to depart, on a circle of AB_SLOTS slots that
 * is entered at `first_slot`. Before slot s there have been (s + lead[s]) / AB_SLOTS_A_SERVICE. */
void ab_queue_bank(const double *gaps, size_t n, const double *loads, const int32_t *places,
                   const int16_t *lead, uint32_t first_slot, double *waits);

#endif
