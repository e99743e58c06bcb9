/* The engines of plan.h. Random numbers are made ahead in blocks, but the process advances by
 * exactly the samples asked for, so the block size changes nothing and a saved state is exact. */
#include "stream.h"

#include <string.h>

/* As ab_unused, for the words. */
static const uint64_t *choices(ab_stream *s)
{
    if (!s->choices.left) {
        s->path->words(&s->choices.generator, s->choices.words);
        s->choices.left = AB_BLOCK;
    }
    return s->choices.words + AB_BLOCK - s->choices.left;
}

/* The engines below write between 1 and n samples, and return how many. */

static size_t gaussian(ab_stream *s, double *out, size_t n, ab_chain *chain)
{
    const size_t taps = s->model->tap_count;
    const double *fresh = ab_unused(&s->innovations, s->path->normals);
    double window[AB_MAX_TAPS + AB_BLOCK], *history = s->state + AB_FILTER;
    n = ab_min(n, s->innovations.left);
    s->innovations.left -= n;
    memcpy(window, history, taps * sizeof(double));
    memcpy(window + taps, fresh, n * sizeof(double));
    if (s->sign < 0.0)
        for (size_t t = 0; t < n; t++)
            window[taps + t] = -window[taps + t];
    s->path->filter(s->model, window + taps, history + taps, out, n, chain);
    memcpy(history, window + n, taps * sizeof(double));
    return n;
}

static size_t linear(ab_stream *s, double *out, size_t n)
{
    const ab_model *model = s->model;
    const double level = model->level;
    double *sums = s->state + ab_state_size(model) - model->differences;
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

static size_t table(ab_stream *s, double *out, size_t n)
{
    const ab_model *model = s->model;
    if (!model->state_count) {
        n = gaussian(s, out, n, NULL);
        s->path->tabulate(model, NULL, out, n);
        return n;
    }
    /* One word and one innovation a sample, so the two pools run out together. */
    uint32_t states[AB_BLOCK];
    ab_chain chain = {choices(s), states, 2 * (size_t)s->state[AB_PLACE]};
    n = gaussian(s, out, n, &chain);
    s->choices.left -= n;
    s->state[AB_PLACE] = (double)(chain.outcome / 2);
    s->path->tabulate(model, states, out, n);
    return n;
}

static size_t series(ab_stream *s, double *out, size_t n)
{
    n = gaussian(s, out, n, NULL);
    s->path->sum_series(s->model, &s->holding, out, n);
    return n;
}

/* Whether a step is an arrival cannot be predicted, so the loop does not branch on it. */
static size_t walk(ab_stream *s, double *out, size_t n)
{
    static const double kept[2] = {1.0, 0.0};
    const ab_model *model = s->model;
    const uint16_t *guide = model->chain_guide;
    const double *holding = model->holding;
    const size_t states = model->state_count;
    size_t outcome = 2 * (size_t)s->state[AB_PLACE], made = 0;
    double gap = 0.0;
    while (made < n) {
        const uint64_t *words = choices(s);
        const double *e = ab_unused(&s->holding, s->path->exponentials);
        const size_t steps = ab_min(s->choices.left, n - made);
        for (size_t i = 0; i < steps; i++) {
            out[made] = gap += holding[outcome / 2] * e[i];
            outcome = ab_step(model, guide, states, outcome, words[i]);
            made += outcome & 1;
            gap *= kept[outcome & 1];
        }
        s->choices.left -= steps;
        s->holding.left -= steps;
    }
    s->state[AB_PLACE] = (double)(outcome / 2);
    return n;
}

/* The phase is an integer, so rounding errors do not add up. The table is over log(2u) / 4.5 for
 * u below a half and its mirror image above, which keeps both tails accurate. */
static size_t tes(ab_stream *s, double *out, size_t n)
{
    const ab_model *model = s->model;
    const uint64_t *words = choices(s), turn = UINT64_C(1) << 52;
    const double stitching = model->stitching;
    uint64_t phase = (uint64_t)s->state[AB_PLACE], parity = (uint64_t)s->state[AB_PARITY];
    double tails[AB_BLOCK];
    n = ab_min(n, s->choices.left);
    s->choices.left -= n;
    for (size_t t = 0; t < n; t++) {
        const double u = ab_uniform((phase ^ (0 - parity)) << 12);
        const double span[2] = {stitching, 1.0 - stitching}, end[2] = {u, 1.0 - u};
        const double middle[2] = {stitching - u, u - stitching}, side[2] = {-1 / 4.5, 1 / 4.5};
        const int late = u >= stitching;
        const double below = end[late], above = middle[late];
        tails[t] = ab_clamp(2.0 * (below < above ? below : above) / span[late], 0x1p-58, 1.0);
        out[t] = side[below < above];
        phase += (uint64_t)(int64_t)model->tes_low +
                 (uint64_t)(int64_t)(model->tes_width * ab_uniform(words[t]));
        phase %= turn;
        parity ^= (uint64_t)model->alternates;
    }
    s->path->logs(tails, n);
    for (size_t t = 0; t < n; t++)
        out[t] *= tails[t];
    s->path->tabulate(model, NULL, out, n);
    s->state[AB_PLACE] = (double)phase;
    s->state[AB_PARITY] = (double)parity;
    return n;
}

/* Returns 0 at the end of a trace that is played once. */
static size_t replay(ab_stream *s, double *out, size_t n)
{
    const ab_model *model = s->model;
    size_t place = (size_t)s->state[AB_PLACE];
    if (place == model->gap_count && model->length == UINT64_MAX)
        place = 0;
    n = ab_min(n, model->gap_count - place);
    memcpy(out, model->gaps + place, n * sizeof(double));
    s->state[AB_PLACE] = (double)(place + n);
    return n;
}

size_t ab_generate(ab_stream *s, double *out, size_t n)
{
    static size_t (*const engines[])(ab_stream *, double *, size_t) = {
        [AB_LINEAR] = linear, [AB_TABLE] = table, [AB_SERIES] = series,
        [AB_WALK] = walk,     [AB_TES] = tes,     [AB_REPLAY] = replay,
    };
    size_t made = 0, more = 1;
    while (made < n && more)
        made += more = engines[s->model->engine](s, out + made, n - made);
    return made;
}
