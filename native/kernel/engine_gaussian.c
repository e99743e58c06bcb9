/* The engines that map a Gaussian process to gaps: AB_LINEAR, AB_TABLE and AB_SERIES. */
#include "engine.h"

#include <string.h>

static size_t filter_size(const ab_model *model)
{
    return model->tap_count + model->mode_count + model->ar_count;
}

static ab_needs needs(const ab_model *model)
{
    const unsigned chain = model->state_count ? AB_POOL(AB_CHOICE) : 0;
    const unsigned phases = model->series_count ? AB_POOL(AB_HOLDING) : 0;
    return (ab_needs){AB_POOL(AB_INNOVATION) | chain | phases,
                      AB_FILTER + filter_size(model) + model->differences};
}

static void start(ab_node *s, const ab_origin *origin)
{
    const ab_model *model = s->model;
    const size_t size = filter_size(model);
    if (model->state_count)
        s->state[AB_PLACE] = (double)ab_first_state(s, origin);
    double normals[AB_MAX_TAPS + AB_MAX_MODES + AB_MAX_AR + AB_BLOCK];
    ab_generator generator;
    ab_seed(&generator, s->path, origin, AB_START_NORMAL);
    for (size_t made = 0; made < size; made += AB_BLOCK)
        s->path->normals(&generator, normals + made);
    for (size_t i = 0; i < size; i++) {
        double sum = 0.0;
        for (size_t j = 0; j < size; j++)
            sum += model->start[i * size + j] * normals[j];
        s->state[AB_FILTER + i] = s->sign * sum;
    }
}

static size_t gaussian(ab_node *s, double *out, size_t n, ab_chain *chain)
{
    ab_pool *innovations = ab_pool_of(s, AB_INNOVATION);
    const size_t taps = s->model->tap_count;
    const double *fresh = ab_unused(innovations, s->path->normals);
    double window[AB_MAX_TAPS + AB_BLOCK], *history = s->state + AB_FILTER;
    n = ab_min(n, innovations->left);
    innovations->left -= n;
    memcpy(window, history, taps * sizeof(double));
    memcpy(window + taps, fresh, n * sizeof(double));
    if (s->sign < 0.0)
        for (size_t t = 0; t < n; t++)
            window[taps + t] = -window[taps + t];
    s->path->filter(s->model, window + taps, history + taps, out, n, chain);
    memcpy(history, window + n, taps * sizeof(double));
    return n;
}

static size_t linear(ab_node *s, double *out, double *sizes, size_t n)
{
    (void)sizes;
    const ab_model *model = s->model;
    const double level = model->level;
    double *sums = s->state + s->state_size - model->differences;
    n = gaussian(s, out, n, NULL);
    for (size_t t = 0; t < n; t++)
        out[t] += level;
    for (size_t d = 0; d < model->differences; d++) {
        double sum = sums[d];
        for (size_t t = 0; t < n; t++)
            out[t] = sum += out[t];
        sums[d] = sum;
    }
    return n;
}

static size_t table(ab_node *s, double *out, double *sizes, size_t n)
{
    const ab_model *model = s->model;
    if (!model->state_count) {
        n = gaussian(s, out, n, NULL);
        s->path->tabulate(model, NULL, out, n);
        return n;
    }
    /* One word and one innovation a sample, so the two pools run out together. */
    ab_pool *choices = ab_pool_of(s, AB_CHOICE);
    uint32_t states[AB_BLOCK + 1];
    ab_chain chain = {ab_unused_words(choices, s->path), states, 2 * (size_t)s->state[AB_PLACE]};
    n = gaussian(s, out, n, &chain);
    choices->left -= n;
    s->state[AB_PLACE] = (double)(chain.outcome / 2);
    s->path->tabulate(model, states, out, n);
    if (sizes) { /* the steps, for AB_MARKED */
        const uint32_t count = (uint32_t)model->state_count;
        states[n] = (uint32_t)(chain.outcome / 2);
        for (size_t t = 0; t < n; t++)
            sizes[t] = (int32_t)(states[t] * count + states[t + 1]);
    }
    return n;
}

static size_t series(ab_node *s, double *out, double *sizes, size_t n)
{
    (void)sizes;
    n = gaussian(s, out, n, NULL);
    s->path->sum_series(s->model, ab_pool_of(s, AB_HOLDING), out, n);
    return n;
}

const ab_engine_type ab_linear_engine = {.needs = needs, .start = start, .generate = linear};
const ab_engine_type ab_table_engine = {.needs = needs, .start = start, .generate = table};
const ab_engine_type ab_series_engine = {.needs = needs, .start = start, .generate = series};
