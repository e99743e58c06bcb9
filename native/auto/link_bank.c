/* Lindley's recursion for many links side by side, in single precision, with no branches. */
#include <string.h>

#include "api.h"

#if defined(__x86_64__) && defined(__GLIBC__)
#define WIDEST __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST
#endif

/* Sums over a BLOCK are short enough for single precision. */
enum { BLOCK = 512, WIDTH = 8, VECTORS = AB_LINKS / WIDTH, IN_REGISTERS = 3 };

typedef float floats __attribute__((vector_size(4 * WIDTH), aligned(4)));
typedef int32_t masks __attribute__((vector_size(4 * WIDTH), aligned(4)));

WIDEST void ab_link_bank(const double *gaps, const double *sizes, size_t n, double per_size,
                         const float *speeds, const float *buffers, const float *caps,
                         float *backlogs, double *sums)
{
    for (size_t done = 0; done < n; done += BLOCK) {
        const size_t count = n - done < BLOCK ? n - done : BLOCK;
        float gap[BLOCK], work[BLOCK];
        for (size_t i = 0; i < count; i++) {
            gap[i] = (float)gaps[done + i];
            work[i] = (float)(sizes[done + i] * per_size);
        }
        for (size_t first = 0; first < VECTORS; first += IN_REGISTERS) {
            const floats *speed = (const floats *)speeds + first;
            const floats *buffer = (const floats *)buffers + first;
            const masks *cap = (const masks *)caps + first;
            floats backlog[IN_REGISTERS], waits[IN_REGISTERS] = {{0}}, powers[IN_REGISTERS] = {{0}};
            masks served[IN_REGISTERS] = {{0}};
            memcpy(backlog, backlogs + first * WIDTH, sizeof backlog);
            for (size_t i = 0; i < count; i++)
                for (size_t v = 0; v < IN_REGISTERS; v++) {
                    const floats left = backlog[v] - gap[i] * speed[v];
                    const masks admitted = left <= buffer[v], found = (masks)left & (left > 0);
                    const masks wait = found & admitted;
                    masks capped; /* positive floats are in the order of their bits */
                    for (size_t l = 0; l < WIDTH; l++)
                        capped[l] = wait[l] < cap[v][l] ? wait[l] : cap[v][l];
                    const floats square = (floats)capped * (floats)capped;
                    backlog[v] = (floats)found + (floats)((masks)(work[i] - (floats){0}) & admitted);
                    waits[v] += (floats)wait;
                    powers[v] += square * square;
                    served[v] -= admitted;
                }
            memcpy(backlogs + first * WIDTH, backlog, sizeof backlog);
            for (size_t v = 0; v < IN_REGISTERS; v++)
                for (size_t l = 0; l < WIDTH; l++) {
                    double *sum = sums + (first + v) * WIDTH + l;
                    sum[0] += waits[v][l];
                    sum[AB_LINKS] += powers[v][l];
                    sum[2 * AB_LINKS] += (double)count - served[v][l];
                }
        }
    }
}
