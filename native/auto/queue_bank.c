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
enum { BLOCK = 256, TICKS = 2048, IN_REGISTERS = 4, RATE_BITS = 24 };
static const double emptying = 1e5; /* a gap after which every queue is empty */

typedef int32_t by_load __attribute__((vector_size(4 * AB_LOADS)));

typedef struct {
    by_load service, limit[AB_BUFFERS], backlog[AB_BUFFERS];
    double waited[AB_BUFFERS][AB_LOADS];
} queues;

WIDEST static void advance(queues *q, const by_load *work, size_t n)
{
    const by_load service = q->service;
    const volatile by_load *limit = q->limit; /* left in memory, so that the backlogs are not */
    for (size_t first = 0; first < AB_BUFFERS; first += IN_REGISTERS) {
        by_load backlog[IN_REGISTERS], waited[IN_REGISTERS] = {{0}};
        memcpy(backlog, q->backlog + first, sizeof backlog);
        for (size_t i = 0; i < n; i++)
            for (size_t b = 0; b < IN_REGISTERS; b++) {
                by_load left = backlog[b] - work[i];
                for (size_t l = 0; l < AB_LOADS; l++)
                    left[l] = left[l] > 0 ? left[l] : 0;
                const by_load admitted = limit[first + b] > left;
                waited[b] += left & admitted;
                backlog[b] = left + (service & admitted);
            }
        memcpy(q->backlog + first, backlog, sizeof backlog);
        for (size_t b = 0; b < IN_REGISTERS; b++)
            for (size_t l = 0; l < AB_LOADS; l++)
                q->waited[first + b][l] += waited[b][l];
    }
}

WIDEST void ab_queue_bank(const double *gaps, size_t n, const double *loads, const int32_t *places,
                          const int16_t *lead, uint32_t first_slot, double *waits)
{
    queues kinds[2];
    uint64_t rate[AB_LOADS], ticks = 0; /* slots a tick, in fixed point */
    uint32_t chances[AB_LOADS];
    double now = 0;
    memset(kinds, 0, sizeof kinds);
    for (size_t l = 0; l < AB_LOADS; l++) {
        rate[l] = (uint64_t)((1 << RATE_BITS) / loads[l] / TICKS * AB_SLOTS_A_SERVICE + 0.5);
        chances[l] = first_slot + (uint32_t)lead[first_slot % AB_SLOTS];
        kinds[0].service[l] = AB_SLOTS_A_SERVICE;
        kinds[1].service[l] = (int32_t)(loads[l] * TICKS + 0.5);
        for (size_t b = 0; b < AB_BUFFERS; b++)
            for (size_t k = 0; k < 2; k++)
                kinds[k].limit[b][l] = places[b] * kinds[k].service[l] + 1;
    }

    for (size_t done = 0; done < n; done += BLOCK) {
        const size_t count = n - done < BLOCK ? n - done : BLOCK;
        uint64_t times[BLOCK];
        by_load work[BLOCK];
        for (size_t i = 0; i < count; i++) {
            now += gaps[done + i] < emptying ? gaps[done + i] : emptying;
            times[i] = (uint64_t)(int64_t)(now * TICKS);
            work[i] = (by_load){0} + (int32_t)(times[i] - ticks);
            ticks = times[i];
        }
        advance(&kinds[1], work, count);
        for (size_t l = 0; l < AB_LOADS; l++) {
            uint32_t before = chances[l];
            for (size_t i = 0; i < count; i++) {
                const uint32_t slot = first_slot + (uint32_t)(times[i] * rate[l] >> RATE_BITS);
                const uint32_t after = slot + (uint32_t)lead[slot % AB_SLOTS];
                work[i][l] = (int32_t)(after - before);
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
