/* AB_DISCRETE: independent samples from a list of values, by inverting their distribution. */
#include "engine.h"

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){AB_POOL(AB_CHOICE), AB_FILTER};
}

static size_t discrete(ab_node *s, double *gaps, double *sizes, size_t n)
{
    (void)sizes;
    ab_pool *choices = ab_pool_of(s, AB_CHOICE);
    const uint64_t *words = ab_unused_words(choices, s->path), *ends = s->model->value_ends;
    const uint64_t mirror = s->sign < 0.0 ? UINT64_MAX : 0;
    const uint32_t *guide = s->model->guide;
    const double *values = s->model->gaps;
    n = ab_min(n, choices->left);
    choices->left -= n;
    for (size_t t = 0; t < n; t++) {
        const uint64_t u = (words[t] ^ mirror) >> 12;
        size_t at = guide[u >> 42];
        while (AB_SELDOM(u >= ends[at]))
            at++;
        gaps[t] = values[at];
    }
    return n;
}

const ab_engine_type ab_discrete_engine = {.needs = needs, .generate = discrete};
