/* Servers with one buffer, under FIFO, processor sharing or shortest remaining processing time. */
#include <math.h>
#include <stdlib.h>

#include "api.h"

static const double TIE = 1e-9;

typedef struct {
    double key, service;
    double undelayed_end; /* when it would leave if it had a server to itself */
} job;

/* A binary heap with the least key first. */
typedef struct {
    job *jobs;
    size_t count, capacity;
} heap;

/* `held` is keyed by: FIFO, the start of service of those who wait; processor sharing, the value of
 * `attained` at which a job is done; SRPT, the service that remains. */
struct aq_link {
    enum aq_discipline discipline;
    size_t servers;
    double places, work, wait;
    heap held;
    heap free_at;     /* FIFO: when each server has finished all that it was given */
    double held_work; /* FIFO: the service times in `held` */
    double attained;  /* processor sharing: the service that a job present all along has had */
    double now;
};

static void replace_first(heap *h, job item)
{
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < h->count; at = child) {
        child += child + 1 < h->count && h->jobs[child + 1].key < h->jobs[child].key;
        if (item.key <= h->jobs[child].key)
            break;
        h->jobs[at] = h->jobs[child];
    }
    h->jobs[at] = item;
}

static job pop(heap *h)
{
    job first = h->jobs[0];
    replace_first(h, h->jobs[--h->count]);
    return first;
}

static void push(heap *h, job item)
{
    size_t at = h->count++;
    for (; at > 0 && item.key < h->jobs[(at - 1) / 2].key; at = (at - 1) / 2)
        h->jobs[at] = h->jobs[(at - 1) / 2];
    h->jobs[at] = item;
}

static int reserve(heap *h, size_t capacity)
{
    if (capacity <= h->capacity)
        return 1;
    job *jobs = realloc(h->jobs, 2 * capacity * sizeof *jobs);
    if (jobs)
        *h = (heap){jobs, h->count, 2 * capacity};
    return jobs != NULL;
}

aq_link *aq_link_open(enum aq_discipline discipline, size_t servers, double places, double work,
                      double wait)
{
    aq_link *link = malloc(sizeof *link);
    job *idle = calloc(servers, sizeof *idle);
    if (!link || !idle) {
        free(link);
        free(idle);
        return NULL;
    }
    *link = (aq_link){.discipline = discipline, .servers = servers, .places = places, .work = work,
                      .wait = wait, .free_at = {idle, servers, servers}};
    return link;
}

void aq_link_close(aq_link *link)
{
    free(link->held.jobs);
    free(link->free_at.jobs);
    free(link);
}

size_t aq_link_held(const aq_link *link) { return link->held.count; }

/* Returns the wait, or -1 for a drop. The next customer takes the server that is free first. */
static double arrive_fifo(aq_link *link, double service)
{
    const double now = link->now, tie = TIE + 1e-14 * now;
    while (link->held.count && link->held.jobs[0].key <= now + tie)
        link->held_work -= pop(&link->held).service;
    if (!link->held.count)
        link->held_work = 0;
    double wait = link->free_at.jobs[0].key - now;
    if (wait <= tie)
        wait = 0;
    else if ((double)link->held.count >= link->places || wait > link->wait + tie ||
             link->held_work + service > link->work + TIE)
        return -1;
    else if (link->places < INFINITY || link->work < INFINITY) {
        push(&link->held, (job){.key = now + wait, .service = service});
        link->held_work += service;
    }
    replace_first(&link->free_at, (job){.key = now + wait + service});
    return wait;
}

/* Serves the jobs for a time, and writes the waits of those who leave. SRPT works on the first job
 * alone. Processor sharing works on all, each with at most one server. */
static double *serve(aq_link *link, double left, double *waits)
{
    const int shared = link->discipline == AQ_PROCESSOR_SHARING;
    heap *held = &link->held;
    while (held->count) {
        double slowdown = 1;
        if (shared && held->count > link->servers)
            slowdown = (double)held->count / (double)link->servers;
        double needed = (held->jobs[0].key - link->attained) * slowdown;
        double step = needed < left ? needed : left;
        link->now += step;
        if (shared)
            link->attained += step / slowdown;
        else
            held->jobs[0].key -= step;
        if (needed > left + TIE)
            return waits;
        left -= step;
        double wait = link->now - pop(held).undelayed_end;
        *waits++ = wait > TIE ? wait : 0;
    }
    link->now = link->attained = 0;
    return waits;
}

/* Sets the clocks back to 0, so that rounding does not grow with the length of the run. */
static void reset_clocks(aq_link *link)
{
    const int fifo = link->discipline == AQ_FIFO;
    for (size_t k = 0; k < link->held.count; k++) {
        link->held.jobs[k].key -= fifo ? link->now : link->attained;
        link->held.jobs[k].undelayed_end -= link->now;
    }
    for (size_t k = 0; fifo && k < link->servers; k++)
        link->free_at.jobs[k].key -= link->now;
    link->now = link->attained = 0;
}

int aq_link_run(aq_link *link, const double *gaps, const double *services, size_t n, double *waits,
                aq_link_counts *counts)
{
    if (!reserve(&link->held, link->held.count + n))
        return 0;
    double *next = waits;
    *counts = (aq_link_counts){0};
    for (size_t i = 0; i < n; i++) {
        int admitted;
        if (link->discipline == AQ_FIFO) {
            link->now += gaps[i];
            *next = arrive_fifo(link, services[i]);
            admitted = *next >= 0;
            next += admitted;
        } else {
            next = serve(link, gaps[i], next);
            admitted = (double)link->held.count < (double)link->servers + link->places;
            if (admitted)
                push(&link->held, (job){.key = link->attained + services[i],
                                        .undelayed_end = link->now + services[i]});
        }
        counts->lost += !admitted;
        counts->work += admitted * services[i];
    }
    reset_clocks(link);
    counts->waits = (size_t)(next - waits);
    return 1;
}
