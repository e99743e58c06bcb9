/* The engines whose sizes depend on their gaps: AB_MARKED and AB_VARTA. */
#include "engine.h"

#include <string.h>

static ab_needs nothing(const ab_model *model)
{
    (void)model;
    return (ab_needs){0, 0};
}

/* The chain gives each arrival's step as its size, which is then replaced by the real one. */
static size_t marked(ab_node *s, double *gaps, double *sizes, size_t n)
{
    const uint16_t *marks = s->model->marks;
    uint32_t tables[AB_BLOCK];
    n = ab_draw(ab_child(s, 0), gaps, sizes, ab_min(n, AB_BLOCK));
    for (size_t t = 0; t < n; t++)
        tables[t] = marks[(int32_t)sizes[t]];
    ab_draw(ab_child(s, 1), sizes, NULL, n);
    s->path->tabulate(s->model, tables, sizes, n);
    return n;
}

/* VARTA's state is the last tap_count - 1 values of each factor. */
static ab_needs varta_needs(const ab_model *model)
{
    return (ab_needs){0, (model->child_count - 1) * (model->tap_count - 1)};
}

static void varta_start(ab_node *s, const ab_origin *origin)
{
    (void)origin;
    const size_t earlier = s->model->tap_count - 1;
    for (size_t k = 0; k + 1 < s->model->child_count; k++)
        ab_draw(ab_child(s, k), s->state + k * earlier, NULL, earlier);
}

/* Adds the sum of taps[j] u[t - j] to out[t]. Most taps of a fitted model are zeros at the ends. */
static void add_average(const ab_path *path, ab_model *average, const double *taps, size_t count,
                        const double *u, double *out, size_t n)
{
    double part[AB_BLOCK];
    while (count && taps[count - 1] == 0.0)
        count--;
    for (; count && taps[0] == 0.0; count--) {
        taps++;
        u--;
    }
    if (count == 1) {
        const double weight = taps[0];
        for (size_t t = 0; t < n; t++)
            out[t] += weight * u[t];
    } else if (count) {
        average->taps = taps;
        average->tap_count = count;
        path->filter(average, u, part, part, n, NULL); /* it has no state */
        for (size_t t = 0; t < n; t++)
            out[t] += part[t];
    }
}

static size_t varta(ab_node *s, double *gaps, double *sizes, size_t n)
{
    const ab_model *model = s->model;
    const size_t factors = model->child_count - 1, lags = model->tap_count, earlier = lags - 1;
    double window[AB_MAX_TAPS + AB_BLOCK], *const bases[2] = {gaps, sizes};
    ab_model average = {0};
    n = ab_min(n, AB_BLOCK);
    memset(gaps, 0, n * sizeof(double));
    memset(sizes, 0, n * sizeof(double));
    for (size_t k = 0; k < factors; k++) {
        double *history = s->state + k * earlier;
        memcpy(window, history, earlier * sizeof(double));
        ab_draw(ab_child(s, k), window + earlier, NULL, n);
        memcpy(history, window + n, earlier * sizeof(double));
        for (size_t i = 0; i < 2; i++)
            add_average(s->path, &average, model->taps + (i * factors + k) * lags, lags,
                        window + earlier, bases[i], n);
    }
    s->path->tabulate(model, NULL, gaps, n);
    s->path->tabulate(model->children[factors], NULL, sizes, n);
    return n;
}

const ab_engine_type ab_marked_engine = {.needs = nothing, .generate = marked, .wraps = 1};
const ab_engine_type ab_varta_engine = {
    .needs = varta_needs, .start = varta_start, .generate = varta};
const ab_engine_type ab_lookup_engine = {.needs = nothing};
