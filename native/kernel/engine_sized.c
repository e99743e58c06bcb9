/* AB_SIZED: gaps from one child, and sizes from another. */
#include "engine.h"

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){0, 0};
}

static size_t sized(ab_node *s, double *gaps, double *sizes, size_t n)
{
    return ab_draw(ab_child(s, 1), sizes, NULL, ab_draw(ab_child(s, 0), gaps, NULL, n));
}

const ab_engine_type ab_sized_engine = {.needs = needs, .generate = sized, .wraps = 1};
