/* From Gaussian values to sums of exponentials. Part of path_body.h.
 *
 * Where the phases of each series are alike, their uniforms are multiplied and one log serves. */

TARGET AB_INLINE quad term(const double *weight, const double *variate, int multiply)
{
    const quad w = quad_at(weight), x = quad_at(variate);
    return multiply ? larger(w, x) : w * x;
}

/* Each value's series, or now and then an earlier one. */
TARGET AB_INLINE void guess_series(const ab_model *model, double *values, uint32_t *cell, size_t n)
{
    const uint32_t *guide = model->guide;
    if (model->series_count <= 4) { /* counting the ends that are passed is then faster */
        const double *ends = model->thresholds;
        for (size_t t = 0; t < n; t++)
            cell[t] = values[t] >= ends[0];
        for (size_t k = 1; k + 1 < model->series_count; k++)
            for (size_t t = 0; t < n; t++)
                cell[t] += values[t] >= ends[k];
        return;
    }
    find_places(model, NULL, values, cell, n);
    for (size_t t = 0; t < n; t++)
        cell[t] = guessed_cell(guide, cell[t]);
}

/* One sample, before its log. The phases go four at a time, or singly where their padding would
 * reach beyond the pool's block. */
TARGET AB_INLINE double sum_of(const ab_model *model, ab_pool *pool, size_t cell, int multiply)
{
    const double *weight = model->weights + model->series[2 * cell];
    const double *variate = pool->values + AB_BLOCK - pool->left;
    const size_t phases = model->series[2 * cell + 1];
    double row[4] = {multiply};
    if (AB_SELDOM(pool->left < phases + 3)) {
        for (size_t j = 0; j < phases; j++, pool->left--) {
            const double x = *ab_unused(pool, multiply ? fill_uniforms : fill_exponentials);
            row[0] = multiply ? row[0] * x : row[0] + weight[j] * x;
        }
        return row[0];
    }
    for (size_t lane = 0; lane < 4; lane += QUAD) {
        quad total = term(weight + lane, variate + lane, multiply);
        for (size_t j = lane + 4; AB_SELDOM(j < lane + phases); j += 4)
            total = JOIN(total, term(weight + j, variate + j, multiply));
        put_quad(row + lane, total);
    }
    pool->left -= phases;
    return join_row(row, multiply);
}

#if WIDTH >= 4
AB_INLINE size_t phases_of(const double *cell)
{
    uint64_t bits;
    memcpy(&bits, cell + AB_PHASES, sizeof bits);
    return (uint32_t)bits;
}

/* Samples t to n, four at a time, while they were guessed right, have up to four phases, and find
 * their variates between *from and `end`. Returns how far it came. */
TARGET AB_INLINE size_t sum_fours(const double *cells, const uint32_t *cell, const double **from,
                                  const double *end, double *values, double *means, size_t t,
                                  size_t n, int multiply)
{
    const double *next = *from;
    for (; t + 4 <= n; t += 4) {
        const double *w = cells + 8 * cell[t], *x = cells + 8 * cell[t + 1];
        const double *y = cells + 8 * cell[t + 2], *z = cells + 8 * cell[t + 3];
        const quad even = _mm256_loadu2_m128d(y + AB_END, w + AB_END);
        const quad odd = _mm256_loadu2_m128d(z + AB_END, x + AB_END);
        const quad below = quad_at(values + t) - _mm256_unpacklo_pd(even, odd);
        const size_t p = phases_of(w), q = p + phases_of(x), r = q + phases_of(y);
        const size_t total = r + phases_of(z);
        if (AB_SELDOM((size_t)(end - next) < total + 3 || _mm256_movemask_pd(below) != 15))
            break;
        put_quad(values + t, join_quads(term(w, next, multiply), term(x, next + p, multiply),
                                        term(y, next + q, multiply), term(z, next + r, multiply),
                                        multiply));
        if (multiply)
            put_quad(means + t, _mm256_unpackhi_pd(even, odd));
        next += total;
    }
    *from = next;
    return t;
}
#endif

TARGET AB_INLINE void run_series(const ab_model *model, ab_pool *pool, double *values, size_t n,
                                 int multiply)
{
    uint32_t cell[AB_BLOCK];
    _Alignas(64) double means[AB_BLOCK];
    guess_series(model, values, cell, n);
    for (size_t t = 0; t < n;) {
#if WIDTH >= 4
        const double *end = pool->values + AB_BLOCK, *next = end - pool->left;
        t = sum_fours(model->cells, cell, &next, end, values, means, t, n, multiply);
        pool->left = (size_t)(end - next);
#endif
        for (const size_t last = ab_min(t + 4, n); t < last; t++) {
            size_t found = cell[t];
            while (AB_SELDOM(values[t] >= model->thresholds[found]))
                found++;
            means[t] = model->cells[8 * found + AB_MEAN];
            values[t] = sum_of(model, pool, found, multiply);
        }
    }
    if (multiply) {
        _Alignas(64) double logs[AB_BLOCK];
        if (n == AB_BLOCK)
            logarithms(values, 0, 1.0, logs, AB_BLOCK);
        else
            take_logs(memcpy(logs, values, n * sizeof(double)), n);
        for (size_t t = 0; t < n; t++)
            values[t] = -logs[t] * means[t];
    }
}

TARGET static void sum_series(const ab_model *model, ab_pool *pool, double *values, size_t n)
{
    if (model->multiplies)
        run_series(model, pool, values, n, 1);
    else
        run_series(model, pool, values, n, 0);
}
