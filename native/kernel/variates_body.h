/* Random words, exponentials and normals, WIDTH at a time. Part of path_body.h.
 *
 * Only +, -, *, / and sqrt are used, which IEEE 754 rounds alike on every processor; libm's log
 * and sin differ between versions. The polynomials are Chebyshev fits, good to 2^-52. */

#if WIDTH == 1
typedef double reals;
typedef uint64_t words;
#else
typedef double reals __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t words __attribute__((vector_size(8 * WIDTH)));
#endif

#define ONE_BITS UINT64_C(0x3ff0000000000000)
#define MANTISSA UINT64_C(0x000fffffffffffff)

TARGET AB_INLINE reals as_reals(words bits)
{
    reals value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

TARGET AB_INLINE words as_words(reals value)
{
    words bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

TARGET AB_INLINE words load(const void *from)
{
    words bits;
    memcpy(&bits, from, sizeof bits);
    return bits;
}

TARGET AB_INLINE void store(void *to, words bits)
{
    memcpy(to, &bits, sizeof bits);
}

/* The same value as ab_uniform. */
TARGET AB_INLINE reals uniform(words word)
{
    return as_reals((word >> 12) | ONE_BITS) - (1.0 - 0x1p-53);
}

/* A processor keeps only so many waiting instructions in sight. Long formulas are therefore written
 * for GROUP vectors at a time, step by step. */
enum { GROUP = WIDTH > 1 ? 4 : 2 };
#define EACH(statement) \
    for (size_t k = 0; k < GROUP; k++) \
    statement

TARGET AB_INLINE void even_polynomial(const double *c, const reals *x, reals *sum)
{
    reals x2[GROUP], x4[GROUP];
    EACH(x2[k] = x[k] * x[k]);
    EACH(x4[k] = x2[k] * x2[k]);
    EACH(sum[k] = (c[4] + x2[k] * c[5]) + x4[k] * c[6]);
    EACH(sum[k] = (c[2] + x2[k] * c[3]) + x4[k] * sum[k]);
    EACH(sum[k] = (c[0] + x2[k] * c[1]) + x4[k] * sum[k]);
}

/* `factor` times the logs of n values, or of the uniforms of n words; n is a multiple of GROUP
 * times WIDTH.
 *
 * x = 2^k m with m within a factor of sqrt 2 of 1, and log m = 2 atanh((m - 1) / (m + 1)). The
 * processor overlaps the turns of two short loops better than those of one long one. */
TARGET AB_INLINE void logarithms(const void *from, int of_words, double factor, double *to,
                                 size_t n)
{
    static const double terms[] = {2.0000000000000004,  0.6666666666655292,  0.40000000061741614,
                                   0.2857141602110767,  0.22223434547517906, 0.18121934431215214,
                                   0.16837659970680488};
    const uint64_t root_half = UINT64_C(0x3fe6a09e667f3bcd);
    reals octaves[AB_BLOCK / WIDTH], ratio[AB_BLOCK / WIDTH];
    for (size_t i = 0; i < n / WIDTH; i++) {
        words x = load((const char *)from + i * sizeof(words));
        x = of_words ? as_words(uniform(x)) : x;
        words shifted = x + (ONE_BITS - root_half);
        reals k = as_reals((shifted >> 52) | UINT64_C(0x4330000000000000)) - (0x1p52 + 1023.0);
        reals m = as_reals((shifted & MANTISSA) + root_half);
        octaves[i] = k * (factor * 0.6931471805599453);
        ratio[i] = (m - 1.0) / (m + 1.0);
    }
    double scaled[7];
    for (size_t j = 0; j < 7; j++)
        scaled[j] = factor * terms[j];
    for (size_t i = 0; i < n / WIDTH; i += GROUP) {
        reals sum[GROUP];
        even_polynomial(scaled, ratio + i, sum);
        EACH(store(to + (i + k) * WIDTH, as_words(octaves[i + k] + ratio[i + k] * sum[k])));
    }
}

/* GROUP vectors of points on circles, at the angles 2 pi u of these words: the nearest quarter
 * turn, then the rest within an eighth. `x` holds the squared radii at first. */
TARGET AB_INLINE void turn(const uint64_t *raw, double *x, double *y)
{
    static const double odd[] = {1.5707963267948966,    -0.6459640975062443,   0.07969262624604301,
                                 -0.004681754132340976, 0.0001604411507421909, -3.59864335298231e-6,
                                 5.633933781537854e-8};
    static const double even[] = {1.0,                  -1.2337005501361513,  0.25366950789986475,
                                  -0.02086348073494657, 0.000919259950041661, -2.520013526428479e-5,
                                  4.6552961874867623e-7};
    reals rounded[GROUP], r[GROUP], s[GROUP], c[GROUP];
    EACH(r[k] = uniform(load(raw + k * WIDTH)) * 4.0);
    EACH(rounded[k] = r[k] + 0x1p52); /* the quarter turns land in the lowest bits */
    EACH(r[k] -= rounded[k] - 0x1p52);
    even_polynomial(odd, r, s);
    EACH(s[k] = r[k] * s[k]);
    even_polynomial(even, r, c);
    for (size_t k = 0; k < GROUP; k++) {
        const reals radius = SQRT(as_reals(load(x + k * WIDTH)));
        const words quarters = as_words(rounded[k]), cosine = as_words(c[k]), sine = as_words(s[k]);
        const words swap = (sine ^ cosine) & (0 - (quarters & 1));
        const words left = ((quarters + 1) & 2) << 62, down = (quarters & 2) << 62;
        store(x + k * WIDTH, as_words(radius * as_reals(cosine ^ swap ^ left)));
        store(y + k * WIDTH, as_words(radius * as_reals(sine ^ swap ^ down)));
    }
}

/* The next block, as words or as their uniforms. The lanes go side by side, a vector or two at a
 * time, since each step of a generator waits for the one before. */
TARGET AB_INLINE void generate(ab_generator *generator, void *block, int as_uniforms)
{
    enum { SIDES = WIDTH < AB_LANES ? 2 : 1 };
    for (size_t lane = 0; lane < AB_LANES; lane += SIDES * WIDTH) {
        words a[SIDES], b[SIDES], c[SIDES];
        for (size_t k = 0; k < SIDES; k++) {
            a[k] = load(generator->a + lane + k * WIDTH);
            b[k] = load(generator->b + lane + k * WIDTH);
            c[k] = load(generator->c + lane + k * WIDTH);
        }
        words counter = (a[0] ^ a[0]) + generator->counter;
        for (size_t i = lane; i < AB_BLOCK; i += AB_LANES, counter += 1)
            for (size_t k = 0; k < SIDES; k++) {
                const words word = a[k] + b[k] + counter;
                a[k] = b[k] ^ (b[k] >> 11);
                b[k] = c[k] + (c[k] << 3);
                c[k] = ((c[k] << 24) | (c[k] >> 40)) + word;
                store((char *)block + 8 * (i + k * WIDTH),
                      as_uniforms ? as_words(uniform(word)) : word);
            }
        for (size_t k = 0; k < SIDES; k++) {
            store(generator->a + lane + k * WIDTH, a[k]);
            store(generator->b + lane + k * WIDTH, b[k]);
            store(generator->c + lane + k * WIDTH, c[k]);
        }
    }
    generator->counter += AB_BLOCK / AB_LANES;
}

TARGET static void fill_words(ab_generator *generator, uint64_t *block)
{
    generate(generator, block, 0);
}

TARGET static void fill_uniforms(ab_generator *generator, double *block)
{
    generate(generator, block, 1);
}

TARGET static void fill_exponentials(ab_generator *generator, double *block)
{
    _Alignas(64) uint64_t raw[AB_BLOCK];
    fill_words(generator, raw);
    logarithms(raw, 1, -1.0, block, AB_BLOCK);
}

/* Box-Muller. A block's first half gives the radii and takes the cosines; its second half gives
 * the angles and takes the sines. */
TARGET static void fill_normals(ab_generator *generator, double *block)
{
    enum { HALF = AB_BLOCK / 2 };
    _Alignas(64) uint64_t raw[AB_BLOCK];
    fill_words(generator, raw);
    logarithms(raw, 1, -2.0, block, HALF);
    for (size_t i = 0; i < HALF; i += GROUP * WIDTH)
        turn(raw + HALF + i, block + i, block + HALF + i);
}

TARGET static void take_logs(double *block, size_t n)
{
    for (; n % (GROUP * WIDTH); n++)
        block[n] = 1.0;
    logarithms(block, 0, 1.0, block, n);
}
