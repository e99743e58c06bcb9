/* AB_SLOTTED and AB_ALIGNED: a child's arrivals on a grid. See bridge/models/slotted.py. */
#include "engine.h"

#include <math.h>

enum { FRACTION_BITS = 20, ONE_SLOT = 1 << FRACTION_BITS };

typedef struct {
    double position, last; /* of the child's arrival and of our own, from the last slot taken */
    ab_feed jitter;
} grid;

static ab_needs needs(const ab_model *model)
{
    return (ab_needs){0, model->child_count > 1 ? sizeof(grid) / sizeof(double) : 2};
}

/* The time since the last slot, in periods. The child may use the first of the same words. */
static double first_phase(const ab_node *s, const ab_origin *origin)
{
    uint64_t words[AB_BLOCK];
    ab_start_words(s, origin, words);
    return s->model->has_clock ? fmod(origin->time / s->model->slot, 1.0) : ab_uniform(words[AB_BLOCK - 1]);
}

AB_INLINE double nearest_whole(double x)
{
    return x + 0x1.8p52 - 0x1.8p52;
}

static void start_slotted(ab_node *s, const ab_origin *origin)
{
    s->state[1] = first_phase(s, origin);
    s->state[0] = nearest_whole(s->state[1] * ONE_SLOT);
}

/* Positions are whole numbers of 2^-20 slots, so rounding errors do not add up. */
static size_t slotted(ab_node *s, double *gaps, double *sizes, size_t n)
{
    const double period = s->model->slot;
    int64_t position = (int64_t)s->state[0];
    double last = s->state[1];
    n = ab_draw(ab_child(s, 0), gaps, sizes, n);
    for (size_t t = 0; t < n; t++)
        gaps[t] = nearest_whole(ab_clamp(gaps[t] / period * ONE_SLOT, 0.0, 0x1p62));
    for (size_t t = 0; t < n; t++) {
        const uint64_t ahead = (uint64_t)(position + (int64_t)gaps[t] + ONE_SLOT - 1);
        position = (int64_t)(ahead % ONE_SLOT) - (ONE_SLOT - 1);
        gaps[t] = ((double)(int64_t)(ahead / ONE_SLOT) - last) * period;
        last = 0.0;
    }
    s->state[0] = (double)position;
    s->state[1] = last;
    return n;
}

static void start_aligned(ab_node *s, const ab_origin *origin)
{
    s->state[0] = first_phase(s, origin) * s->model->slot;
}

static size_t aligned(ab_node *s, double *gaps, double *sizes, size_t n)
{
    const ab_model *model = s->model;
    const double period = model->slot, burst_gap = model->burst_gap;
    double since = s->state[0];
    n = ab_draw(ab_child(s, 0), gaps, sizes, n);
    for (size_t t = 0; t < n; t++) {
        if (gaps[t] > burst_gap) {
            const double slots = floor((since + gaps[t]) / period + 0.5);
            const double slot = (slots > 1.0 ? slots : 1.0) * period;
            double start = slot;
            if (model->child_count > 1) {
                ab_feed *jitter = &((grid *)s->state)->jitter;
                start += jitter->gaps[ab_take(jitter, ab_child(s, 1))];
            }
            if (fabs(start - since - gaps[t]) > 1e-6 * period)
                gaps[t] = start > since ? start - since : 0.0;
            since -= slot;
        }
        since += gaps[t];
    }
    s->state[0] = since;
    return n;
}

const ab_engine_type ab_slotted_engine = {
    .needs = needs, .start = start_slotted, .generate = slotted, .wraps = 1};
const ab_engine_type ab_aligned_engine = {
    .needs = needs, .start = start_aligned, .generate = aligned, .wraps = 1};
