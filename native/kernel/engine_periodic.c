/* AB_PERIODIC: arrivals on a grid. Child 0 gives each its jitter. Child 1, plus `level`, gives the
 * slots from one arrival to the next. */
#include "engine.h"

#include <math.h>

/* LATE is how long after its slot the last arrival came. FIRST is the first gap, until used. */
enum { LATE, CARRY, FIRST, STATE };

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){0, STATE};
}

static void draw_slots(ab_node *s, double *slots, size_t n)
{
    const double level = s->model->level;
    double carry = s->state[CARRY];
    ab_draw(ab_child(s, 1), slots, NULL, n);
    if (level != 0.0) /* otherwise the child is geometric, and so whole already */
        for (size_t t = 0; t < n; t++)
            slots[t] = level + ab_whole(slots[t], &carry);
    s->state[CARRY] = carry;
}

/* Begins some slots before the start, and passes over the arrivals up to it. */
static void start(ab_node *s, const ab_origin *origin)
{
    const ab_model *model = s->model;
    uint64_t words[AB_BLOCK];
    ab_start_words(s, origin, words);
    const double offset = model->has_clock ? fmod(model->phase - origin->time, model->period)
                                           : ab_uniform(words[0]) * model->period;
    double slot = -model->lead - floor(ab_uniform(words[1]) * model->warm_ups[0]);
    double late = -INFINITY, time;
    s->state[CARRY] = 0.5;
    do {
        double jitter, slots;
        ab_draw(ab_child(s, 0), &jitter, NULL, 1);
        draw_slots(s, &slots, 1);
        slot += slots;
        late -= slots * model->period;
        late = jitter > late ? jitter : late;
        time = offset + slot * model->period + late;
    } while (time <= 0.0);
    s->state[LATE] = late;
    s->state[FIRST] = time;
}

static size_t periodic(ab_node *s, double *gaps, double *sizes, size_t n)
{
    (void)sizes;
    if (s->state[FIRST] != 0.0) {
        gaps[0] = s->state[FIRST];
        s->state[FIRST] = 0.0;
        return 1;
    }
    const double period = s->model->period;
    double slots[AB_CHUNK], late = s->state[LATE];
    ab_draw(ab_child(s, 0), gaps, NULL, n);
    draw_slots(s, slots, n);
    for (size_t t = 0; t < n; t++) {
        const double jitter = gaps[t], step = slots[t] * period;
        gaps[t] = step + (jitter - late);
        if (AB_SELDOM(gaps[t] < 0.0)) { /* it would overtake, and waits instead */
            gaps[t] = 0.0;
            late -= step;
        } else {
            late = jitter;
        }
    }
    s->state[LATE] = late;
    return n;
}

const ab_engine_type ab_periodic_engine = {.needs = needs, .start = start, .generate = periodic};
