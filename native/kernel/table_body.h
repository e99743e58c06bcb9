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

/* Keeps a value within its support, and on its lattice if it has one. */
TARGET AB_INLINE double confine(double value, const double *bounds)
{
    if (bounds[2] != 0.0)
        value = ceil(value) * bounds[2];
    return ab_clamp(value, bounds[0], bounds[1]);
}

TARGET static void tabulate(const ab_model *model, const uint32_t *table, double *values, size_t n)
{
    const uint32_t *guide = model->guide;
    const double *upper = model->upper, *cells = model->cells, *bounds = model->bounds;
    const double per_unit = ab_guide_per_unit(model);
    const size_t guide_size = model->guide_size;
    uint32_t cell[AB_BLOCK];

    clamp_all(values, n, -9.0, 9.0);
    if (table)
        for (size_t t = 0; t < n; t++)
            cell[t] = (uint32_t)ab_cell(guide + table[t] * guide_size, per_unit, upper, values[t]);
    else
        for (size_t t = 0; t < n; t++)
            cell[t] = (uint32_t)ab_cell(guide, per_unit, upper, values[t]);

    size_t t = 0;
#if WIDTH > 1
    for (; t + 4 <= n; t += 4) {
        quad c[8];
        transpose(cells, cell + t, c);
        quad d = _mm256_loadu_pd(values + t) - c[0];
        _mm256_storeu_pd(values + t, POLYNOMIAL(c, d));
    }
#endif
    for (; t < n; t++) {
        const double *c = cells + 8 * (size_t)cell[t], d = values[t] - c[0];
        values[t] = POLYNOMIAL(c, d);
    }

    if (!table && bounds[2] == 0.0)
        clamp_all(values, n, bounds[0], bounds[1]);
    else
        for (t = 0; t < n; t++)
            values[t] = confine(values[t], table ? bounds + 3 * table[t] : bounds);
}
