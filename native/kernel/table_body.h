/* From Gaussian values to samples, through piecewise polynomials. Part of path_body.h. */

#define POLYNOMIAL(c, d) \
    (((c[1] + c[2] * d) + (d * d) * (c[3] + c[4] * d)) + \
     ((d * d) * (d * d)) * ((c[5] + c[6] * d) + (d * d) * c[7]))

#if WIDTH > 1
/* Four cells, number by number: c[k] holds entry k of each. Gather instructions are slower. */
TARGET AB_INLINE void transpose(const double *cells, const uint32_t *cell, quad *c)
{
    const double *p = cells + 8 * (size_t)cell[0], *q = cells + 8 * (size_t)cell[1];
    const double *r = cells + 8 * (size_t)cell[2], *s = cells + 8 * (size_t)cell[3];
    for (size_t k = 0; k < 8; k += 2) {
        __m256d even = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(p + k)),
                                            _mm_loadu_pd(r + k), 1);
        __m256d odd = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(q + k)),
                                           _mm_loadu_pd(s + k), 1);
        c[k] = _mm256_unpacklo_pd(even, odd);
        c[k + 1] = _mm256_unpackhi_pd(even, odd);
    }
}
#endif

TARGET AB_INLINE void clamp_all(double *values, size_t n, double low, double high)
{
    size_t t = 0;
#if WIDTH > 1
    for (; t + 4 <= n; t += 4) {
        __m256d above = _mm256_max_pd(_mm256_loadu_pd(values + t), _mm256_set1_pd(low));
        _mm256_storeu_pd(values + t, _mm256_min_pd(above, _mm256_set1_pd(high)));
    }
#endif
    for (; t < n; t++)
        values[t] = ab_clamp(values[t], low, high);
}

/* Clamps the values to the cells' range, and gives their places in the guide, in 256ths. */
TARGET AB_INLINE void find_places(const ab_model *model, const uint32_t *table, double *values,
                                  uint32_t *place, size_t n)
{
    const uint32_t per_table = 256 * (uint32_t)model->guide_size;
    const double per_unit = (double)(per_table - 256) / 18.0;
    clamp_all(values, n, -9.0, 9.0);
    for (size_t t = 0; t < n; t++)
        place[t] = (uint32_t)(int32_t)((values[t] + 9.0) * per_unit);
    if (table)
        for (size_t t = 0; t < n; t++)
            place[t] += table[t] * per_table;
}

AB_INLINE uint32_t guessed_cell(const uint32_t *guide, uint32_t place)
{
    return (guide[place >> 8] + (place & 255)) >> 8;
}

TARGET AB_INLINE double evaluate(const double *cells, size_t cell, double z)
{
    const double *c = cells + 8 * cell;
    while (z >= c[0])
        c += 8;
    const double d = z - c[0];
    return POLYNOMIAL(c, d);
}

TARGET static void tabulate(const ab_model *model, const uint32_t *table, double *values, size_t n)
{
    const double *cells = model->cells;
    uint32_t cell[AB_BLOCK];
    find_places(model, table, values, cell, n);
    for (size_t t = 0; t < n; t++) {
        cell[t] = guessed_cell(model->guide, cell[t]);
        AB_PREFETCH(cells + 8 * (size_t)cell[t]);
    }

    size_t t = 0;
#if WIDTH > 1
    for (; t + 4 <= n; t += 4) {
        quad c[8];
        transpose(cells, cell + t, c);
        const quad d = _mm256_loadu_pd(values + t) - c[0];
        if (_mm256_movemask_pd(d) == 15) /* each value is below its cell's end */
            _mm256_storeu_pd(values + t, POLYNOMIAL(c, d));
        else
            for (size_t i = t; i < t + 4; i++)
                values[i] = evaluate(cells, cell[i], values[i]);
    }
#endif
    for (; t < n; t++)
        values[t] = evaluate(cells, cell[t], values[t]);

    if (model->lattices)
        for (t = 0; t < n; t++) {
            const double step = model->lattices[table ? table[t] : 0];
            if (step != 0.0)
                values[t] = (values[t] > 1.0 ? ceil(values[t]) : 1.0) * step;
        }
    clamp_all(values, n, model->least, model->greatest);
}
