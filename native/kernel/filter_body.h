/* The Gaussian filter of plan.h. Part of path_body.h.
 *
 * The recursions are bound by latency, so the usual orders are compiled one by one, which lets
 * the compiler keep the state in registers. */

#if WIDTH == 1
typedef double quad;
#else
typedef double quad __attribute__((vector_size(32)));
#endif
enum { QUAD = sizeof(quad) / sizeof(double) };

/* Mode k adds to partial sum k mod 4 on every path, so that all paths round alike. */
TARGET AB_INLINE void add_modes(const ab_model *model, size_t count, const double *e,
                                double *modes, double *out, size_t n)
{
    quad x[AB_MAX_MODES / QUAD], pole[AB_MAX_MODES / QUAD], gain[AB_MAX_MODES / QUAD];
    _Alignas(64) double partial[AB_BLOCK][4];
    for (size_t k = 0; k < count / QUAD; k++) {
        memcpy(x + k, modes + k * QUAD, sizeof(quad));
        memcpy(pole + k, model->poles + k * QUAD, sizeof(quad));
        memcpy(gain + k, model->gains + k * QUAD, sizeof(quad));
    }
    for (size_t t = 0; t < n; t++)
        for (size_t lane = 0; lane < 4 / QUAD; lane++) {
            x[lane] = pole[lane] * x[lane] + e[t];
            quad sum = gain[lane] * x[lane];
            for (size_t k = lane + 4 / QUAD; k < count / QUAD; k += 4 / QUAD) {
                x[k] = pole[k] * x[k] + e[t];
                sum += gain[k] * x[k];
            }
            memcpy(&partial[t][lane], &sum, sizeof sum);
        }
    for (size_t k = 0; k < count / QUAD; k++)
        memcpy(modes + k * QUAD, x + k, sizeof(quad));
    for (size_t t = 0; t < n; t++)
        out[t] += (partial[t][0] + partial[t][1]) + (partial[t][2] + partial[t][3]);
}

/* The newest value is added last, so that one multiplication and one addition wait for it. */
TARGET AB_INLINE void add_past(const double *ar, size_t count, double *past, double *out, size_t n)
{
    double z[AB_MAX_AR], weight[AB_MAX_AR];
    for (size_t j = 0; j < count; j++) {
        z[j] = past[j];
        weight[j] = ar[count - 1 - j];
    }
    for (size_t t = 0; t < n; t++) {
        double sum = out[t];
        for (size_t j = 0; j < count; j++)
            sum += weight[j] * z[j];
        for (size_t j = 0; j + 1 < count; j++)
            z[j] = z[j + 1];
        out[t] = z[count - 1] = sum;
    }
    for (size_t j = 0; j < count; j++)
        past[j] = z[j];
}

TARGET static void run_filter(const ab_model *model, const double *e, double *state, double *out,
                              size_t n)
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

#define MODES(count) case count: add_modes(model, count, e - tap_count, state, out, n); break;
    switch (model->mode_count) { MODES(8) MODES(16) MODES(24) MODES(32) }

    double *past = state + model->mode_count;
#define PAST(count) case count: add_past(model->ar, count, past, out, n); break;
    switch (model->ar_count) {
    case 0: break;
    PAST(1) PAST(2) PAST(3) PAST(4) PAST(5) PAST(6) PAST(7) PAST(8)
    default: add_past(model->ar, model->ar_count, past, out, n);
    }
}
