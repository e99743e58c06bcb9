/* Finite FIFO queues with one server each: plain runs, and the solver of their Markov chains.
 *
 * A queue holds `places` waiting customers and one in service. When an arrival and a departure
 * coincide the departure goes first. Times closer than `tie` coincide, so that rounding cannot
 * decide the order in a slotted system. Python owns all memory. */
#ifndef AQ_API_H
#define AQ_API_H

#include <stddef.h>
#include <stdint.h>

/* What is measured at one occupancy (the number in the system, from 0 to places + 1). */
typedef struct {
    double time;  /* spent there */
    double seen;  /* arrivals that found it; at places + 1 they are lost */
    double rises; /* arrivals that found it when the arrival before had found less */
} aq_tally;

typedef struct {
    size_t places;
    double tie;
    double *waiting; /* ring of the service times of the customers in the system */
    size_t mask;     /* its size - 1; the size is a power of two above places + 1 */
    size_t admitted, departed;
    size_t last_seen;
    size_t peak;     /* the highest occupancy so far */
    double residual; /* of the service in progress */
    double since_departure;
} aq_queue;

/* Goes on for n arrivals, each after its gap, and adds to tally[0 .. places + 1].
 * A lost arrival uses up a service time only if `lost_draw` is set. `departures`, unless NULL,
 * takes the gaps between departures: at most n + places + 1. */
void aq_run(aq_queue *queue, const double *gaps, const double *services, size_t n, int lost_draw,
            aq_tally *tally, double *departures);

/* The mean number waiting in several queues that share their arrivals, from an empty start.
 * Arrival i needs unit_services[i] * mean_services[c] in queue c. Returns 0 if out of memory. */
int aq_waiting_grid(const double *gaps, const double *unit_services, size_t n,
                    const uint64_t *places, const double *mean_services, size_t cells,
                    double tie_share, double *mean_waiting);

/* The stationary vector of an irreducible chain, up to a factor. The rate from i to j is
 * band[i * (below + above + 1) + below + j - i]; the diagonal is ignored, the band overwritten. */
void aq_stationary(double *band, size_t states, size_t below, size_t above, double *pi);

#endif
