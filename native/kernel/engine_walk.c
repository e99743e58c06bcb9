/* AB_WALK: a Markovian arrival process, step by step. */
#include "engine.h"

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){AB_POOL(AB_CHOICE) | AB_POOL(AB_HOLDING), AB_FILTER};
}

static void start(ab_node *s, const ab_origin *origin)
{
    s->state[AB_PLACE] = (double)ab_first_state(s, origin);
}

/* Whether a step is an arrival cannot be predicted, so the loop does not branch on it. */
static size_t walk(ab_node *s, double *out, double *sizes, size_t n)
{
    (void)sizes;
    static const double kept[2] = {1.0, 0.0};
    const ab_model *model = s->model;
    ab_pool *choices = ab_pool_of(s, AB_CHOICE), *times = ab_pool_of(s, AB_HOLDING);
    const uint16_t *guide = model->chain_guide;
    const double *holding = model->holding;
    const size_t states = model->state_count;
    size_t outcome = 2 * (size_t)s->state[AB_PLACE], made = 0;
    double gap = 0.0;
    while (made < n) {
        const uint64_t *words = ab_unused_words(choices, s->path);
        const double *e = ab_unused(times, s->path->exponentials);
        const size_t steps = ab_min(choices->left, n - made);
        for (size_t i = 0; i < steps; i++) {
            out[made] = gap += holding[outcome / 2] * e[i];
            outcome = ab_step(model, guide, states, outcome, words[i]);
            made += outcome & 1;
            gap *= kept[outcome & 1];
        }
        choices->left -= steps;
        times->left -= steps;
    }
    s->state[AB_PLACE] = (double)(outcome / 2);
    return n;
}

const ab_engine_type ab_walk_engine = {.needs = needs, .start = start, .generate = walk};
