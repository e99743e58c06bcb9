/* AB_TES: a random walk on the unit circle, mapped through the marginal's table. */
#include "engine.h"

static ab_needs needs(const ab_model *model)
{
    (void)model;
    return (ab_needs){AB_POOL(AB_CHOICE), AB_FILTER};
}

static void start(ab_node *s, const ab_origin *origin)
{
    uint64_t words[AB_BLOCK];
    ab_start_words(s, origin, words);
    s->state[AB_PLACE] = (double)(words[0] >> 12);
    s->state[AB_PARITY] = s->model->alternates ? (double)(words[1] >> 63) : 0.0;
}

/* The phase is an integer, so rounding errors do not add up. The table is over log(2u) / 4.5 for
 * u below a half and its mirror image above, which keeps both tails accurate. */
static size_t tes(ab_node *s, double *out, double *sizes, size_t n)
{
    (void)sizes;
    const ab_model *model = s->model;
    ab_pool *choices = ab_pool_of(s, AB_CHOICE);
    const uint64_t *words = ab_unused_words(choices, s->path), turn = UINT64_C(1) << 52;
    const double stitching = model->stitching;
    uint64_t phase = (uint64_t)s->state[AB_PLACE], parity = (uint64_t)s->state[AB_PARITY];
    double tails[AB_BLOCK];
    n = ab_min(n, choices->left);
    choices->left -= n;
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

const ab_engine_type ab_tes_engine = {.needs = needs, .start = start, .generate = tes};
