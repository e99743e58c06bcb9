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

TARGET AB_INLINE reals even_polynomial(const double *c, reals x)
{
    reals x2 = x * x, x4 = x2 * x2;
    return (c[0] + x2 * c[1]) +
           x4 * ((c[2] + x2 * c[3]) + x4 * ((c[4] + x2 * c[5]) + x4 * c[6]));
}

/* `factor` times the logs of n values, or of the uniforms of n words; n is a multiple of WIDTH.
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
    for (size_t i = 0; i < n / WIDTH; i++)
        store(to + i * WIDTH, as_words(octaves[i] + ratio[i] * even_polynomial(scaled, ratio[i])));
}

/* The cosine and sine of 2 pi u: the nearest quarter turn, then the rest within an eighth. */
TARGET AB_INLINE void turn(reals u, reals *cosine, reals *sine)
{
    static const double odd[] = {1.5707963267948966,    -0.6459640975062443,   0.07969262624604301,
                                 -0.004681754132340976, 0.0001604411507421909, -3.59864335298231e-6,
                                 5.633933781537854e-8};
    static const double even[] = {1.0,                  -1.2337005501361513,  0.25366950789986475,
                                  -0.02086348073494657, 0.000919259950041661, -2.520013526428479e-5,
                                  4.6552961874867623e-7};
    reals rounded = u * 4.0 + 0x1p52; /* the quarter turns land in the lowest bits */
    words quarters = as_words(rounded);
    reals r = u * 4.0 - (rounded - 0x1p52);
    reals s = r * even_polynomial(odd, r), c = even_polynomial(even, r);
    words swap = (as_words(s) ^ as_words(c)) & (0 - (quarters & 1));
    *cosine = as_reals(as_words(c) ^ swap ^ (((quarters + 1) & 2) << 62));
    *sine = as_reals(as_words(s) ^ swap ^ ((quarters & 2) << 62));
}

TARGET static void fill_words(ab_generator *generator, uint64_t *block)
{
    for (size_t lane = 0; lane < AB_LANES; lane += WIDTH) {
        words a = load(generator->a + lane), b = load(generator->b + lane);
        words c = load(generator->c + lane), counter = (a ^ a) + generator->counter;
        for (size_t i = lane; i < AB_BLOCK; i += AB_LANES) {
            words word = a + b + counter;
            counter += 1;
            a = b ^ (b >> 11);
            b = c + (c << 3);
            c = ((c << 24) | (c >> 40)) + word;
            store(block + i, word);
        }
        store(generator->a + lane, a);
        store(generator->b + lane, b);
        store(generator->c + lane, c);
    }
    generator->counter += AB_BLOCK / AB_LANES;
}

TARGET static void fill_uniforms(ab_generator *generator, double *block)
{
    _Alignas(64) uint64_t raw[AB_BLOCK];
    fill_words(generator, raw);
    for (size_t i = 0; i < AB_BLOCK; i += WIDTH)
        store(block + i, as_words(uniform(load(raw + i))));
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
    for (size_t i = 0; i < HALF; i += WIDTH) {
        reals radius = SQRT(as_reals(load(block + i))), cosine, sine;
        turn(uniform(load(raw + HALF + i)), &cosine, &sine);
        store(block + i, as_words(radius * cosine));
        store(block + HALF + i, as_words(radius * sine));
    }
}

TARGET static void take_logs(double *block, size_t n)
{
    for (; n % WIDTH; n++)
        block[n] = 1.0;
    logarithms(block, 0, 1.0, block, n);
}
