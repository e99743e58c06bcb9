/* Queues and links: plain runs, splitting, and a Markov chain solver.
 *
 * A queue holds `places` waiting customers and one in service. When an arrival and a departure
 * coincide the departure goes first. Times closer than `tie` coincide, so that rounding cannot
 * decide the order in a slotted system. Python owns all memory but that of an aq_link. */
#ifndef AQ_API_H
#define AQ_API_H

#include <stddef.h>
#include <stdint.h>

#include "../kernel/api.h"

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

/* Links measure time in mean service times. A histogram of waits has AQ_BINS counts: 2^AQ_BIN_BITS
 * bins for each doubling of (wait + 2^-AQ_FINEST), so a bin is under 0.8% wide. */
enum { AQ_BIN_BITS = 7, AQ_FINEST = 10, AQ_BINS = 5120, AQ_GRID_CELLS = 16 };

void aq_count_waits(const double *waits, size_t n, double *histogram);

/* FIFO links that share their arrivals. Link c drops an arrival that would wait longer than
 * buffer[c]. A gap of 1 lets it send drain[c] of its backlog. */
typedef struct {
    double drain[AQ_GRID_CELLS], buffer[AQ_GRID_CELLS];
    double backlog[AQ_GRID_CELLS];
    double waited[AQ_GRID_CELLS]; /* the sum over the arrivals that were served */
} aq_grid;

/* Arrival i needs sizes[i] * per_size, or 1 if sizes is NULL. Unless NULL, `histograms` has a row
 * of AQ_BINS + 1 for each link, whose last entry counts the drops. */
void aq_run_grid(aq_grid *grid, const double *gaps, const double *sizes, double per_size, size_t n,
                 uint32_t *histograms);

/* Servers with one buffer. An arrival that finds no free server is dropped if the buffer would then
 * hold more than `places` customers or `work` of service time, or if it would wait longer than
 * `wait`. A limit may be INFINITY. Only FIFO heeds `work` and `wait`, and SRPT has one server. */
enum aq_discipline { AQ_FIFO, AQ_PROCESSOR_SHARING, AQ_SRPT };
typedef struct aq_link aq_link;
typedef struct {
    size_t lost, waits;
    double work; /* the service times of those admitted */
} aq_link_counts;

aq_link *aq_link_open(enum aq_discipline discipline, size_t servers, double places, double work,
                      double wait);
void aq_link_close(aq_link *link);

/* Goes on for n arrivals. A wait is the time in the system less the service time. It is written to
 * `waits` once it is known: on arrival under FIFO, else on departure. So `waits` needs room for
 * n + aq_link_held(link). Returns 0 if out of memory. */
int aq_link_run(aq_link *link, const double *gaps, const double *services, size_t n, double *waits,
                aq_link_counts *counts);
size_t aq_link_held(const aq_link *link);

/* A stream of times. Its state is saved with the queues' unless `state_size` is 0. */
typedef struct {
    ab_stream *stream;
    size_t state_size;
    double scale;
} aq_source;

/* One queue of a tandem under splitting. A service time is drawn when the service starts. */
typedef struct {
    size_t places;
    double tie;
    aq_source service;
    /* -log P(service > times[i]) = hazards[i], for drawing the rest of a service anew. */
    const double *times, *hazards;
    size_t knots;
    /* The queue adds per_customer * present - per_age * age to the importance. */
    double per_customer, per_age;

    size_t present, last_seen;
    double age, residual; /* of the service in progress */
} aq_node;

/* Queues in a row, of which the last is measured. The importance, a whole number from 0 to
 * `top`, says how near it is to a loss. A full queue has the importance `room`. With the source in
 * state x, the forecast of further customers is baseline + slopes . x + offsets[x[0]]. */
typedef struct {
    aq_source arrivals;
    ab_stream *chance; /* standard exponentials */
    aq_node *nodes;
    size_t node_count;
    double room, baseline;
    const double *slopes, *offsets; /* either may be NULL */
    double *source_state;           /* room for one */
    double *state_visits;           /* arrivals by x[0], the state of a chain; or NULL */
    size_t top;
} aq_tandem;

typedef struct {
    double arrivals, losses, entrances, peak, occupancy;
} aq_trial;

/* One stage of RESTART. A trial starts from one of `starts`, and ends when the importance is
 * below `floor`. If `batch` is not 0, the trials are batches of that many arrivals of one run. */
typedef struct {
    size_t floor, ceiling, batch;
    const double *starts;
    size_t start_count, trials;
    uint64_t budget; /* of arrivals; counted down, and the stage is cut short at 0 */
    const volatile int *stop; /* set by another thread to cut it short */

    /* An arrival is tallied, with this weight, if the importance before it was below `ceiling`. */
    aq_tally *tally;
    double weight;
    /* The states in which the importance rose to `ceiling` or more: all, or a uniform sample. */
    double *saved;
    size_t capacity;
    uint64_t entrances;
    /* For the pilot, else NULL: a report on each trial, and the arrivals by importance. */
    aq_trial *reports;
    double *visits;
} aq_stage;

/* The state of the source and of all queues, just after an arrival: aq_state_size doubles. */
size_t aq_state_size(const aq_tandem *tandem);
void aq_save(const aq_tandem *tandem, double *state);

/* Returns 0 if the stage was completed, 1 if it was cut short, and 2 if a gap or a service time
 * was negative or not finite; that value is then in *bad. */
int aq_run_stage(aq_tandem *tandem, aq_stage *stage, double *bad);

/* The stationary vector of an irreducible chain, up to a factor. The rate from i to j is
 * band[i * (below + above + 1) + below + j - i]; the diagonal is ignored, the band overwritten.
 * If another thread sets *stop, it returns early, and pi means nothing. */
void aq_stationary(double *band, size_t states, size_t below, size_t above, double *pi,
                   const volatile int *stop);

#endif
