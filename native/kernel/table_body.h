/* From Gaussian values to samples, through piecewise polynomials. Part of path_body.h. */

#define POLYNOMIAL(c, d) \
    (((c[1] + c[2] * d) + (d * d) * (c[3] + c[4] * d)) + \
     ((d * d) * (d * d)) * ((c[5] + c[6] * d) + (d * d) * c[7]))

#if WIDTH >= 4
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

TARGET AB_INLINE int all_negative(quad values)
{
    return _mm256_movemask_pd(values) == 15;
}

TARGET AB_INLINE quad clamped(quad values, double low, double high)
{
    return _mm256_min_pd(_mm256_max_pd(values, _mm256_set1_pd(low)), _mm256_set1_pd(high));
}

TARGET AB_INLINE void put_truncated(uint32_t *to, quad values)
{
    _mm_storeu_si128((__m128i *)to, _mm256_cvttpd_epi32(values));
}
#elif WIDTH == 2
/* The same four functions, for two values. */
AB_INLINE void transpose(const double *cells, const uint32_t *cell, quad *c)
{
    const double *p = cells + 8 * (size_t)cell[0], *q = cells + 8 * (size_t)cell[1];
    for (size_t k = 0; k < 8; k += 2) {
        c[k] = vzip1q_f64(quad_at(p + k), quad_at(q + k));
        c[k + 1] = vzip2q_f64(quad_at(p + k), quad_at(q + k));
    }
}

AB_INLINE int all_negative(quad values)
{
    return vminvq_u32(vreinterpretq_u32_u64(vcltzq_f64(values))) != 0;
}

AB_INLINE quad clamped(quad values, double low, double high)
{
    const quad above = larger(values, vdupq_n_f64(low)), top = vdupq_n_f64(high);
    return vbslq_f64(vcltq_f64(above, top), above, top);
}

AB_INLINE void put_truncated(uint32_t *to, quad values)
{
    vst1_u32(to, vmovn_u64(vcvtq_u64_f64(values)));
}
#endif

/* Clamps the values to the cells' range, and gives their places in the guide, in 256ths. */
TARGET AB_INLINE void find_places(const ab_model *model, const uint32_t *table, double *values,
                                  uint32_t *place, size_t n)
{
    const uint32_t per_table = 256 * (uint32_t)model->guide_size;
    const double per_unit = (double)(per_table - 256) / 18.0;
    size_t t = 0;
#if WIDTH > 1
    for (; t + QUAD <= n; t += QUAD) {
        const quad z = clamped(quad_at(values + t), -9.0, 9.0);
        put_quad(values + t, z);
        put_truncated(place + t, (z + 9.0) * per_unit);
    }
#endif
    for (; t < n; t++) {
        values[t] = ab_clamp(values[t], -9.0, 9.0);
        place[t] = (uint32_t)(int32_t)((values[t] + 9.0) * per_unit);
    }
    if (table)
        for (t = 0; t < n; t++)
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

/* A table with a step counts in steps, of which there is at least one. */
TARGET static void round_up(const ab_model *model, const uint32_t *table, double *values, size_t n)
{
    const double low = model->least, high = model->greatest;
    size_t t = 0;
#if WIDTH >= 4
    for (const double step = model->lattices[0]; !table && t + 4 <= n; t += 4) {
        const quad steps = _mm256_ceil_pd(larger(quad_at(values + t), _mm256_set1_pd(1.0)));
        put_quad(values + t, clamped(steps * step, low, high));
    }
#endif
    for (; t < n; t++) {
        const double step = model->lattices[table ? table[t] : 0];
        if (step != 0.0)
            values[t] = (values[t] > 1.0 ? ceil(values[t]) : 1.0) * step;
        values[t] = ab_clamp(values[t], low, high);
    }
}

TARGET static void tabulate(const ab_model *model, const uint32_t *table, double *values, size_t n)
{
    const double *cells = model->cells;
    const double low = model->lattices ? -INFINITY : model->least;
    const double high = model->lattices ? INFINITY : model->greatest;
    const uint32_t *guide = model->guide;
    uint32_t cell[AB_BLOCK];
    find_places(model, table, values, cell, n);
    for (size_t t = 0; t < n; t++) {
        cell[t] = guessed_cell(guide, cell[t]);
        AB_PREFETCH(cells + 8 * (size_t)cell[t]);
    }

    size_t t = 0;
#if WIDTH > 1
    for (; t + QUAD <= n; t += QUAD) {
        quad c[8];
        transpose(cells, cell + t, c);
        const quad d = quad_at(values + t) - c[0];
        if (all_negative(d)) /* each value is below its cell's end */
            put_quad(values + t, clamped(POLYNOMIAL(c, d), low, high));
        else
            for (size_t i = t; i < t + QUAD; i++)
                values[i] = ab_clamp(evaluate(cells, cell[i], values[i]), low, high);
    }
#endif
    for (; t < n; t++)
        values[t] = ab_clamp(evaluate(cells, cell[t], values[t]), low, high);
    if (model->lattices)
        round_up(model, table, values, n);
}
