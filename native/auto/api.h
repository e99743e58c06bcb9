/* The inner loops of the automatic fit (bridge/fitting/auto). */
#ifndef AB_AUTO_API_H
#define AB_AUTO_API_H

#include <stddef.h>
#include <stdint.h>

/* The labels that minimise the sum of (x[t] - levels[label[t]])^2, plus `penalty` for each change
 * of label. There are at most 16 levels, and `scratch` has room for n entries. */
void ab_segment(size_t n, const double *x, size_t count, const double *levels, double penalty,
                uint16_t *scratch, uint8_t *labels);

enum { AB_LINKS = 48, AB_LEVELS = 16, AB_TARGETS = 16 };

/* Sends n arrivals through AB_LINKS links at once. Work is a size times `per_size`. Link l serves
 * speeds[l] work in a unit of time, and drops an arrival that finds more than buffers[l] waiting.
 * Updates `backlogs`, and adds to sums[3][AB_LINKS] the waits of the arrivals served, in work,
 * their fourth powers, with each wait cut off at caps[l], and the number dropped. */
void ab_link_bank(const double *gaps, const double *sizes, size_t n, double per_size,
                  const float *speeds, const float *buffers, const float *caps, float *backlogs,
                  double *sums);

/* The work in a leaky bucket just after each arrival. It drains by `speed` times each entry of
 * `drained`, and keeps at most `depth`. */
void ab_leaky_bucket(const double *drained, const double *sizes, size_t n, double speed,
                     double depth, float *levels);

/* For each of the n `rows`, and each of its `features` levels, adds the row's AB_TARGETS targets
 * to sums[feature][level]. */
void ab_level_sums(const int64_t *rows, size_t n, const uint8_t *levels, size_t features,
                   const float *targets, float *sums);

#endif
