/* Rows of four partial results, which every path joins in the same order. Part of path_body.h.
 *
 * A quad is as much of a row as one register holds. WIDTH is 2 for NEON, and 4 or 8 for AVX. */

#if WIDTH == 1
typedef double quad;
#elif WIDTH == 2
typedef float64x2_t quad;
#else
typedef double quad __attribute__((vector_size(32)));
#endif
enum { QUAD = sizeof(quad) / sizeof(double) };

TARGET AB_INLINE quad quad_at(const double *from)
{
    quad value;
    memcpy(&value, from, sizeof value);
    return value;
}

TARGET AB_INLINE void put_quad(double *to, quad value)
{
    memcpy(to, &value, sizeof value);
}

TARGET AB_INLINE quad larger(quad a, quad b)
{
#if WIDTH == 1
    return a > b ? a : b;
#elif WIDTH == 2
    return vbslq_f64(vcgtq_f64(a, b), a, b); /* vmaxq_f64 treats -0 and NaN otherwise */
#else
    return _mm256_max_pd(a, b);
#endif
}

#define JOIN(a, b) (multiply ? (a) * (b) : (a) + (b))

TARGET AB_INLINE double join_row(const double *row, int multiply)
{
    return JOIN(JOIN(row[0], row[1]), JOIN(row[2], row[3]));
}

#if WIDTH >= 4
TARGET AB_INLINE quad join_quads(quad p, quad q, quad r, quad s, int multiply)
{
    const quad a = JOIN(_mm256_unpacklo_pd(p, q), _mm256_unpackhi_pd(p, q));
    const quad b = JOIN(_mm256_unpacklo_pd(r, s), _mm256_unpackhi_pd(r, s));
    return JOIN(_mm256_blend_pd(a, b, 12), _mm256_permute2f128_pd(a, b, 0x21));
}
#endif

/* The sums or products of QUAD rows. */
TARGET AB_INLINE quad join_rows(double (*rows)[4], int multiply)
{
#if WIDTH == 1
    return join_row(rows[0], multiply);
#elif WIDTH == 2
    const float64x2x4_t columns = vld4q_f64((const double *)rows);
    return JOIN(JOIN(columns.val[0], columns.val[1]), JOIN(columns.val[2], columns.val[3]));
#else
    return join_quads(quad_at(rows[0]), quad_at(rows[1]), quad_at(rows[2]), quad_at(rows[3]),
                      multiply);
#endif
}
