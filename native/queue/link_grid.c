/* The waits and losses of many FIFO links at once, by Lindley's recursion, and their histograms. */
#include <string.h>

#include "api.h"

static const double FINEST = 1.0 / (1 << AQ_FINEST), TIE = 1e-9;
enum { SHIFT = 52 - AQ_BIN_BITS, FIRST_BIN = (1023 - AQ_FINEST) << AQ_BIN_BITS };

/* The exponent and the first bits of a double are a piecewise linear logarithm. */
static inline uint64_t bin_of(double shifted_wait)
{
    uint64_t bits;
    memcpy(&bits, &shifted_wait, sizeof bits);
    return (bits >> SHIFT) - FIRST_BIN;
}

void aq_count_waits(const double *waits, size_t n, double *histogram)
{
    for (size_t i = 0; i < n; i++) {
        uint64_t bin = bin_of(waits[i] + FINEST);
        histogram[bin < AQ_BINS ? bin : AQ_BINS - 1]++;
    }
}

/* Vectors of two doubles, which every 64-bit processor has. A comparison gives a mask, so the step
 * has no branch: whether an arrival is dropped is too random to predict. */
typedef double pair __attribute__((vector_size(16)));
typedef int64_t mask __attribute__((vector_size(16)));
enum { PAIRS = AQ_GRID_CELLS / 2 };

static inline pair where(mask condition, pair value) { return (pair)(condition & (mask)value); }

void aq_run_grid(aq_grid *grid, const double *gaps, const double *sizes, double per_size, size_t n,
                 uint32_t *histograms)
{
    /* The least value that falls into the entry after the bins. */
    const double beyond = FINEST * (double)((uint64_t)1 << (AQ_BINS >> AQ_BIN_BITS));
    const pair zero = {0, 0}, dropped = zero + beyond;
    pair drain[PAIRS], buffer[PAIRS], backlog[PAIRS], waited[PAIRS];
    memcpy(drain, grid->drain, sizeof drain);
    memcpy(buffer, grid->buffer, sizeof buffer);
    memcpy(backlog, grid->backlog, sizeof backlog);
    memcpy(waited, grid->waited, sizeof waited);
    for (size_t p = 0; p < PAIRS; p++)
        buffer[p] += TIE;

    for (size_t i = 0; i < n; i++) {
        const pair gap = zero + gaps[i], size = zero + (sizes ? sizes[i] * per_size : 1);
        for (size_t p = 0; p < PAIRS; p++) {
            pair wait = backlog[p] - gap * drain[p];
            wait = where(wait > zero, wait);
            mask served = wait <= buffer[p];
            backlog[p] = wait + where(served, size);
            if (!histograms)
                continue;
            waited[p] += where(served, wait);
            pair counted = where(served, wait + FINEST) + where(~served, dropped);
            histograms[2 * p * (AQ_BINS + 1) + bin_of(counted[0])]++;
            histograms[(2 * p + 1) * (AQ_BINS + 1) + bin_of(counted[1])]++;
        }
    }
    memcpy(grid->backlog, backlog, sizeof backlog);
    memcpy(grid->waited, waited, sizeof waited);
}
