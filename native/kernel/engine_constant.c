/* AB_CONSTANT: always `level`. It needs no random numbers, which keeps its stream small. */
#include "engine.h"

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){0, AB_FILTER};
}

static size_t constant(ab_node *s, double *gaps, double *sizes, size_t n)
{
    (void)sizes;
    const double value = s->model->level;
    for (size_t t = 0; t < n; t++)
        gaps[t] = value;
    return n;
}

const ab_engine_type ab_constant_engine = {.needs = needs, .generate = constant};
