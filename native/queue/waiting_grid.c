/* The mean number waiting in many queues at once: the inner loop of the automatic fit.
 *
 * No events are needed for that. An arrival is admitted if the customer places + 1 ahead of it
 * has left, and by Little's law the area under the number waiting is the sum of the waits. The
 * step has no branch, and one queue's step runs while another's is waiting for its operands. */
#include <stdlib.h>

#include "api.h"

enum { SIDE_BY_SIDE = 3 }; /* more would not fit in the registers */

typedef struct {
    double *leaves; /* ring of departure times, by number of admission */
    size_t room, admitted;
    double mean_service, tie, waited;
} cell;

static inline void arrive(cell *c, size_t mask, double now, double unit_service)
{
    static const double counts[2] = {0, 1};
    size_t admit = c->leaves[(c->admitted - c->room) & mask] <= now + c->tie;
    double free_at = c->leaves[(c->admitted - 1) & mask];
    double start = free_at > now ? free_at : now;
    c->leaves[c->admitted & mask] = start + unit_service * c->mean_service;
    c->waited += (start - now) * counts[admit];
    c->admitted += admit;
}

/* Those still waiting at the end have been charged for time beyond it. */
static double waited_until(const cell *c, size_t mask, double end)
{
    double waited = c->waited;
    for (size_t back = 2; back <= c->room; back++) {
        double start = c->leaves[(c->admitted - back) & mask];
        if (start <= end)
            break;
        waited -= start - end;
    }
    return waited > 0 ? waited : 0;
}

int aq_waiting_grid(const double *gaps, const double *unit_services, size_t n,
                    const uint64_t *places, const double *mean_services, size_t cells,
                    double tie_share, double *mean_waiting)
{
    for (size_t first = 0; first < cells; first += SIDE_BY_SIDE) {
        cell group[SIDE_BY_SIDE];
        size_t size = 2;
        for (size_t k = 0; k < SIDE_BY_SIDE; k++) {
            size_t c = first + k < cells ? first + k : first;
            group[k] = (cell){.room = (places[c] < n ? places[c] : n) + 1,
                              .mean_service = mean_services[c],
                              .tie = tie_share * mean_services[c]};
            while (size <= group[k].room)
                size *= 2;
        }
        double *rings = calloc(SIDE_BY_SIDE * size, sizeof *rings);
        if (!rings)
            return 0;
        for (size_t k = 0; k < SIDE_BY_SIDE; k++)
            group[k].leaves = rings + k * size;

        double now = 0;
        for (size_t i = 0; i < n; i++) {
            now += gaps[i];
            for (size_t k = 0; k < SIDE_BY_SIDE; k++)
                arrive(&group[k], size - 1, now, unit_services[i]);
        }
        for (size_t k = 0; k < SIDE_BY_SIDE && first + k < cells; k++)
            mean_waiting[first + k] = waited_until(&group[k], size - 1, now) / now;
        free(rings);
    }
    return 1;
}
