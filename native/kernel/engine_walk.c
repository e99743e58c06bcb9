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
AB_INLINE size_t take_steps(ab_node *s, double *out, int32_t *last_steps, size_t n)
{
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
            const size_t from = outcome / 2;
            out[made] = gap += holding[from] * e[i];
            outcome = ab_step(model, guide, states, outcome, words[i]);
            if (last_steps)
                last_steps[made] = (int32_t)(from * states + outcome / 2);
            made += outcome & 1;
            gap *= kept[outcome & 1];
        }
        choices->left -= steps;
        times->left -= steps;
    }
    s->state[AB_PLACE] = (double)(outcome / 2);
    return n;
}

/* The sizes are the steps that end the gaps, for AB_MARKED. */
static size_t walk(ab_node *s, double *out, double *sizes, size_t n)
{
    int32_t last_steps[AB_CHUNK];
    if (!sizes)
        return take_steps(s, out, NULL, n);
    take_steps(s, out, last_steps, n);
    for (size_t t = 0; t < n; t++)
        sizes[t] = last_steps[t];
    return n;
}

const ab_engine_type ab_walk_engine = {.needs = needs, .start = start, .generate = walk};
