/* The Gaussian filter of plan.h. Part of path_body.h.
 *
 * The recursions are bound by latency, so the usual orders are compiled one by one, which lets
 * the compiler keep the state in registers. */

TARGET AB_INLINE void walk_on(const ab_model *model, const uint16_t *guide, size_t states,
                              ab_chain *chain, size_t t, size_t n)
{
    /* The tables push the guide out of the cache, and the state seldom moves far. */
    if (t + 6 < n)
        AB_PREFETCH(guide + (chain->words[t + 6] >> 56) * states + chain->outcome / 2);
    chain->states[t] = (uint32_t)(chain->outcome / 2);
    chain->outcome = ab_step(model, guide, states, chain->outcome, chain->words[t]);
}

/* Mode k adds to partial sum k mod 4 on every path, so that all paths round alike. */
TARGET AB_INLINE void add_modes(const ab_model *model, size_t count, const double *e,
                                double *modes, double *out, size_t n, ab_chain *chain)
{
    const uint16_t *guide = model->chain_guide;
    const size_t states = model->state_count;
    quad x[AB_MAX_MODES / QUAD], pole[AB_MAX_MODES / QUAD], gain[AB_MAX_MODES / QUAD];
    _Alignas(64) double partial[AB_BLOCK][4];
    for (size_t k = 0; k < count / QUAD; k++) {
        x[k] = quad_at(modes + k * QUAD);
        pole[k] = quad_at(model->poles + k * QUAD);
        gain[k] = quad_at(model->gains + k * QUAD);
    }
    for (size_t t = 0; t < n; t++) {
        for (size_t lane = 0; count && lane < 4 / QUAD; lane++) {
            x[lane] = pole[lane] * x[lane] + e[t];
            quad sum = gain[lane] * x[lane];
            for (size_t k = lane + 4 / QUAD; k < count / QUAD; k += 4 / QUAD) {
                x[k] = pole[k] * x[k] + e[t];
                sum += gain[k] * x[k];
            }
            put_quad(&partial[t][lane * QUAD], sum);
        }
        if (chain)
            walk_on(model, guide, states, chain, t, n);
    }
    if (!count)
        return;
    for (size_t k = 0; k < count / QUAD; k++)
        put_quad(modes + k * QUAD, x[k]);
    size_t t = 0;
    for (; t + QUAD <= n; t += QUAD)
        put_quad(out + t, quad_at(out + t) + join_rows(partial + t, 0));
    for (; t < n; t++)
        out[t] += join_row(partial[t], 0);
}

/* The newest value is added last, so that one multiplication and one addition wait for it. The
 * five newest stay in registers. The history is volatile, or a compiler would load as a vector
 * what was just stored one by one, and stall. */
TARGET AB_INLINE void add_past(const double *ar, size_t count, double *past, double *out, size_t n)
{
    volatile double z[AB_MAX_AR + AB_BLOCK];
    double weight[AB_MAX_AR], newest[5] = {0};
    for (size_t j = 0; j < count; j++) {
        z[j] = past[j];
        weight[j] = ar[j];
    }
    for (size_t j = 0; j < 5 && j < count; j++)
        newest[j] = past[count - 1 - j];
    for (size_t t = 0; t < n; t++) {
        double sum = out[t];
        for (size_t j = count; j > 5; j--)
            sum += weight[j - 1] * z[t + count - j];
        for (size_t j = ab_min(count, 5); j > 0; j--)
            sum += weight[j - 1] * newest[j - 1];
        for (size_t j = 4; j > 0; j--)
            newest[j] = newest[j - 1];
        z[t + count] = out[t] = newest[0] = sum;
    }
    for (size_t j = 0; j < count; j++)
        past[j] = z[n + j];
}

TARGET static void run_filter(const ab_model *model, const double *e, double *state, double *out,
                              size_t n, ab_chain *chain)
{
    const double *taps = model->taps;
    const size_t tap_count = model->tap_count;
    size_t t = 0;
    for (; t + 4 * WIDTH <= n; t += 4 * WIDTH) {
        reals sum[4];
        for (size_t k = 0; k < 4; k++)
            sum[k] = taps[0] * as_reals(load(e + t + k * WIDTH));
        for (size_t j = 1; j < tap_count; j++)
            for (size_t k = 0; k < 4; k++)
                sum[k] += taps[j] * as_reals(load(e - j + t + k * WIDTH));
        for (size_t k = 0; k < 4; k++)
            store(out + t + k * WIDTH, as_words(sum[k]));
    }
    for (; t < n; t++) {
        double sum = taps[0] * e[t];
        for (size_t j = 1; j < tap_count; j++)
            sum += taps[j] * (e - j)[t];
        out[t] = sum;
    }

#define MODES(count, chain) \
    case count: add_modes(model, count, e - tap_count, state, out, n, chain); break;
#define ANY_MODES(chain) MODES(8, chain) MODES(16, chain) MODES(24, chain) MODES(32, chain)
    if (chain) {
        ab_chain own = *chain; /* a copy can stay in registers */
        switch (model->mode_count) { MODES(0, &own) ANY_MODES(&own) }
        chain->outcome = own.outcome;
    } else {
        switch (model->mode_count) { ANY_MODES(NULL) }
    }

    double *past = state + model->mode_count;
#define PAST(count) case count: add_past(model->ar, count, past, out, n); break;
    switch (model->ar_count) {
    case 0: break;
    PAST(1) PAST(2) PAST(3) PAST(4) PAST(5) PAST(6) PAST(7) PAST(8)
    default: add_past(model->ar, model->ar_count, past, out, n);
    }
}
