/* AB_SLOTTED and AB_ALIGNED: a child's arrivals on a grid. See bridge/models/slotted.py. */
#include "engine.h"

#include <math.h>

/* From the last slot taken: the child's latest arrival, and the stream's start until a gap is made. */
typedef struct {
    double position, late;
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
    return s->model->has_clock ? ab_phase(origin->time / s->model->slot, 1.0)
                               : ab_uniform(words[AB_BLOCK - 1]);
}

AB_INLINE double nearest_whole(double x)
{
    return x + 0x1.8p52 - 0x1.8p52;
}

static double last_slot(const ab_model *model, size_t child, double time)
{
    (void)child;
    return time - ab_phase(time / model->slot, 1.0) * model->slot;
}

static void start_slotted(ab_node *s, const ab_origin *origin)
{
    s->state[1] = first_phase(s, origin);
}

/* Positions are whole numbers of units, and the child's is at or before the last slot taken. */
static size_t slotted(ab_node *s, double *gaps, double *sizes, size_t n)
{
    const double period = s->model->slot;
    const int bits = s->model->fraction_bits;
    const int64_t units = INT64_C(1) << bits;
    int64_t position = (int64_t)s->state[0];
    double late = s->state[1];
    n = ab_draw(ab_child(s, 0), gaps, sizes, n);
    for (size_t t = 0; t < n; t++)
        gaps[t] = nearest_whole(ab_clamp(gaps[t] / period * (double)units, 0.0, 0x1p62));
    if (late > 0.0 && gaps[0] == 0.0) /* that slot lies before the start */
        gaps[0] = 1.0;
    for (size_t t = 0; t < n; t++) {
        const int64_t ahead = position + (int64_t)gaps[t] + units - 1;
        position = (ahead & (units - 1)) - (units - 1);
        gaps[t] = ((double)(ahead >> bits) - late) * period;
        late = 0.0;
    }
    s->state[0] = (double)position;
    s->state[1] = late;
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
    .needs = needs, .start = start_slotted, .generate = slotted, .child_time = last_slot, .wraps = 1};
const ab_engine_type ab_aligned_engine = {
    .needs = needs, .start = start_aligned, .generate = aligned, .wraps = 1};
