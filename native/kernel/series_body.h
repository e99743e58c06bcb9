/* From Gaussian values to sums of exponentials. Part of path_body.h. */

TARGET AB_INLINE quad term(const double *weight, const double *variate, int multiply)
{
    const quad w = quad_at(weight), x = quad_at(variate);
    return multiply ? larger(w, x) : w * x;
}

TARGET AB_INLINE void choose_series(const ab_model *model, double *values, uint32_t *cell, size_t n)
{
    const double *ends = model->cells;
    const uint32_t *guide = model->guide;
    if (model->series_count <= 4) { /* counting the ends that are passed is then faster */
        for (size_t t = 0; t < n; t++)
            cell[t] = values[t] >= ends[0];
        for (size_t k = 1; k + 1 < model->series_count; k++)
            for (size_t t = 0; t < n; t++)
                cell[t] += values[t] >= ends[k];
        return;
    }
    find_places(model, NULL, values, cell, n);
    for (size_t t = 0; t < n; t++) {
        uint32_t found = guessed_cell(guide, cell[t]);
        while (AB_SELDOM(values[t] >= ends[found]))
            found++;
        cell[t] = found;
    }
}

/* One phase at a time, for a series whose padding would reach beyond the pool's block. */
TARGET static void straddle(const double *weight, size_t phases, ab_pool *pool, double *row,
                            int multiply)
{
    row[0] = row[1] = row[2] = row[3] = multiply;
    for (size_t j = 0; j < phases; j++) {
        const double x = *ab_unused(pool, multiply ? fill_uniforms : fill_exponentials);
        row[0] = multiply ? row[0] * x : row[0] + weight[j] * x;
        pool->left--;
    }
}

/* Where the phases of each series are alike, their uniforms are multiplied and one log serves. */
TARGET AB_INLINE void run_series(const ab_model *model, ab_pool *pool, double *values, size_t n,
                                 int multiply)
{
    const double *weights = model->weights, *end = pool->values + AB_BLOCK;
    const uint32_t *series = model->series;
    uint32_t cell[AB_BLOCK];
    _Alignas(64) double partial[AB_BLOCK][4], products[AB_BLOCK];
    choose_series(model, values, cell, n);

    const double *next = end - pool->left;
    for (size_t t = 0; t < n; t++) {
        const uint32_t *chosen = series + 2 * (size_t)cell[t];
        const double *weight = weights + chosen[0];
        const size_t phases = chosen[1];
        if (AB_SELDOM((size_t)(end - next) < phases + 3)) {
            pool->left = (size_t)(end - next);
            straddle(weight, phases, pool, partial[t], multiply);
            next = end - pool->left;
            continue;
        }
        for (size_t lane = 0; lane < 4; lane += QUAD) {
            quad total = term(weight + lane, next + lane, multiply);
            for (size_t j = 4; AB_SELDOM(j < phases); j += 4)
                total = JOIN(total, term(weight + lane + j, next + lane + j, multiply));
            put_quad(&partial[t][lane], total);
        }
        next += phases;
    }
    pool->left = (size_t)(end - next);

    double *joined = multiply ? products : values;
    size_t t = 0;
    for (; t + QUAD <= n; t += QUAD)
        put_quad(joined + t, join_rows(partial + t, multiply));
    for (; t < n; t++)
        joined[t] = join_row(partial[t], multiply);
    if (multiply) {
        take_logs(joined, n);
        for (t = 0; t < n; t++)
            values[t] = -joined[t] * model->means[cell[t]];
    }
}

TARGET static void sum_series(const ab_model *model, ab_pool *pool, double *values, size_t n)
{
    if (model->means)
        run_series(model, pool, values, n, 1);
    else
        run_series(model, pool, values, n, 0);
}
