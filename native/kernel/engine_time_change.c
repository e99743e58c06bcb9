/* AB_TIME_CHANGE: the child's arrivals, on a clock that runs at another speed in each segment.
 *
 * The state is the place within one segment, never the time since the start, so a gap is as precise
 * after months as at first. */
#include "engine.h"

#include <math.h>

/* LEFT + LOST is the child's time that remains in the segment; LOST is what rounding took from
 * LEFT. IDLE is the rest of a segment of speed 0 in which the stream started. */
enum { SEGMENT, LEFT, LOST, IDLE, STATE };

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){0, STATE};
}

/* The segment that holds this time, and the seconds that remain in it. */
static size_t locate(const ab_model *model, double time, double *rest)
{
    double phase = fmod(time, model->period);
    phase += phase < 0.0 ? model->period : 0.0;
    size_t low = 0, high = model->span_count - 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (phase < model->span_ends[middle])
            high = middle;
        else
            low = middle + 1;
    }
    *rest = model->span_ends[low] - phase;
    return low;
}

static double child_time(const ab_model *model, size_t child, double time)
{
    if (!model->children[child]->has_clock)
        return 0.0;
    double rest, passed = 0.0;
    const size_t k = locate(model, time, &rest);
    for (size_t j = 0; j <= k; j++)
        passed += model->span_speeds[j] * model->span_lengths[j];
    const double cycles = rint((time + rest - model->span_ends[k]) / model->period);
    return cycles * model->child_period + (passed - model->span_speeds[k] * rest);
}

static void start(ab_node *s, const ab_origin *origin)
{
    double rest;
    const size_t k = locate(s->model, origin->time, &rest);
    s->state[SEGMENT] = (double)k;
    s->state[LEFT] = s->model->span_speeds[k] * rest;
    s->state[IDLE] = s->model->span_speeds[k] > 0.0 ? 0.0 : rest;
}

/* The seconds that a gap of the child takes, if it reaches beyond the current segment. */
static double cross(const ab_model *model, double *state, double gap)
{
    const double *speeds = model->span_speeds, *lengths = model->span_lengths;
    const double left = ab_positive(state[LEFT] + state[LOST]);
    size_t k = (size_t)state[SEGMENT];
    double seconds = speeds[k] > 0.0 ? left / speeds[k] : state[IDLE];
    if (!(gap < INFINITY))
        return gap;
    const double beyond = gap - left;
    gap = fmod(beyond, model->child_period);
    seconds += rint((beyond - gap) / model->child_period) * model->period;
    for (;;) {
        k = k + 1 < model->span_count ? k + 1 : 0;
        if (gap < speeds[k] * lengths[k])
            break;
        gap -= speeds[k] * lengths[k];
        seconds += lengths[k];
    }
    state[SEGMENT] = (double)k;
    state[LEFT] = speeds[k] * lengths[k] - gap;
    state[LOST] = state[IDLE] = 0.0;
    return seconds + gap / speeds[k];
}

static size_t time_change(ab_node *s, double *gaps, double *sizes, size_t n)
{
    n = ab_draw(ab_child(s, 0), gaps, sizes, n);
    for (size_t t = 0; t < n; t++) {
        const double speed = s->model->span_speeds[(size_t)s->state[SEGMENT]];
        const double slowness = speed > 0.0 ? 1.0 / speed : 0.0;
        double left = s->state[LEFT], lost = s->state[LOST];
        for (; t < n && gaps[t] < left + lost && speed > 0.0; t++) {
            const double after = left - gaps[t];
            lost += (left - after) - gaps[t];
            left = after;
            gaps[t] *= slowness;
        }
        s->state[LEFT] = left;
        s->state[LOST] = lost;
        if (t < n)
            gaps[t] = cross(s->model, s->state, gaps[t]);
    }
    return n;
}

const ab_engine_type ab_time_change_engine = {
    .needs = needs, .start = start, .generate = time_change, .child_time = child_time, .wraps = 1};
