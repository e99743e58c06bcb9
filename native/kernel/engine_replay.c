/* AB_REPLAY: recorded gaps, and their sizes if there are any. */
#include "engine.h"

#include <string.h>

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){0, AB_FILTER};
}

static void start(ab_node *s, const ab_origin *origin)
{
    const size_t count = s->model->gap_count;
    uint64_t words[AB_BLOCK];
    if (!s->model->starts_anywhere)
        return;
    ab_start_words(s, origin, words);
    s->state[AB_PLACE] = (double)ab_min((size_t)(ab_uniform(words[0]) * (double)count), count - 1);
}

static size_t replay(ab_node *s, double *gaps, double *sizes, size_t n)
{
    const ab_model *model = s->model;
    size_t place = (size_t)s->state[AB_PLACE];
    if (place == model->gap_count && model->length == UINT64_MAX)
        place = 0;
    n = ab_min(n, model->gap_count - place);
    memcpy(gaps, model->gaps + place, n * sizeof(double));
    if (sizes)
        memcpy(sizes, model->sizes + place, n * sizeof(double));
    s->state[AB_PLACE] = (double)(place + n);
    return n;
}

const ab_engine_type ab_replay_engine = {.needs = needs, .start = start, .generate = replay};
