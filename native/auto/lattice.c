/* 128 finite queues in about the time of four, since none needs events or a list of customers.
 *
 * Both kinds of service obey one recursion in integers. The backlog falls by the work done during
 * a gap; an arrival is admitted if the backlog is within the limit, waits for that long, and adds
 * one service. With exponential service the backlog counts customers, and so the expected wait. */
#include <string.h>

#include "api.h"

#if defined(__x86_64__) && defined(__GLIBC__)
#define WIDEST __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST
#endif

/* TICKS make a unit of time. BLOCK times the largest backlog must fit in 31 bits. */
enum { BLOCK = 256, TICKS = 2048, EMPTYING = 1 << 30, IN_REGISTERS = 4 };

typedef int32_t by_load __attribute__((vector_size(4 * AB_LOADS)));

typedef struct {
    by_load service, limit[AB_BUFFERS], backlog[AB_BUFFERS];
    double waited[AB_BUFFERS][AB_LOADS];
} queues;

WIDEST static void advance(queues *q, const by_load *work, size_t n)
{
    const by_load service = q->service;
    for (size_t first = 0; first < AB_BUFFERS; first += IN_REGISTERS) {
        by_load backlog[IN_REGISTERS], waited[IN_REGISTERS] = {{0}};
        memcpy(backlog, q->backlog + first, sizeof backlog);
        for (size_t i = 0; i < n; i++)
            for (size_t b = 0; b < IN_REGISTERS; b++) {
                by_load left = backlog[b] - work[i];
                left &= left > 0;
                const by_load admitted = q->limit[first + b] > left;
                waited[b] += left & admitted;
                backlog[b] = left + (service & admitted);
            }
        memcpy(q->backlog + first, backlog, sizeof backlog);
        for (size_t b = 0; b < IN_REGISTERS; b++)
            for (size_t l = 0; l < AB_LOADS; l++)
                q->waited[first + b][l] += waited[b][l];
    }
}

static inline int32_t at_most_emptying(int64_t work)
{
    return (int32_t)(work < EMPTYING ? work : EMPTYING);
}

WIDEST void ab_lattice(const double *gaps, size_t n, const double *loads, const int32_t *places,
                       const int16_t *lead, size_t first_slot, double *waits)
{
    queues kinds[2];
    double slots_a_unit[AB_LOADS], now = 0;
    int64_t chances[AB_LOADS], ticks = 0;
    memset(kinds, 0, sizeof kinds);
    for (size_t l = 0; l < AB_LOADS; l++) {
        slots_a_unit[l] = AB_SLOTS_A_SERVICE / loads[l];
        chances[l] = (int64_t)first_slot + lead[first_slot % AB_SLOTS];
        kinds[0].service[l] = AB_SLOTS_A_SERVICE;
        kinds[1].service[l] = (int32_t)(loads[l] * TICKS + 0.5);
        for (size_t b = 0; b < AB_BUFFERS; b++)
            for (size_t k = 0; k < 2; k++)
                kinds[k].limit[b][l] = places[b] * kinds[k].service[l] + 1;
    }

    for (size_t done = 0; done < n; done += BLOCK) {
        const size_t count = n - done < BLOCK ? n - done : BLOCK;
        double times[BLOCK];
        by_load work[BLOCK];
        for (size_t i = 0; i < count; i++) {
            times[i] = now += gaps[done + i];
            const int64_t before = ticks;
            ticks = (int64_t)(now * TICKS);
            work[i] = (by_load){0} + at_most_emptying(ticks - before);
        }
        advance(&kinds[1], work, count);
        for (size_t l = 0; l < AB_LOADS; l++) {
            int64_t before = chances[l];
            for (size_t i = 0; i < count; i++) {
                const int64_t slot = (int64_t)first_slot + (int64_t)(times[i] * slots_a_unit[l]);
                const int64_t after = slot + lead[slot & (AB_SLOTS - 1)];
                work[i][l] = at_most_emptying(after - before);
                before = after;
            }
            chances[l] = before;
        }
        advance(&kinds[0], work, count);
    }

    for (size_t k = 0; k < 2; k++)
        for (size_t b = 0; b < AB_BUFFERS; b++)
            for (size_t l = 0; l < AB_LOADS; l++)
                *waits++ = kinds[k].waited[b][l] / kinds[k].service[l] * loads[l];
}
