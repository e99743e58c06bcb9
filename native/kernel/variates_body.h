/* Random words, exponentials and normals, WIDTH at a time. Part of path_body.h.
 *
 * Only +, -, *, / and sqrt are used, which IEEE 754 rounds alike on every processor; libm's log
 * and sin differ between versions. Each series is cut where its next term is below 2^-55. */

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

/* x = 2^k m with m within a factor of sqrt 2 of 1, and log m = 2 atanh((m - 1) / (m + 1)). */
TARGET AB_INLINE reals logarithm(reals x)
{
    const uint64_t root_half = UINT64_C(0x3fe6a09e667f3bcd);
    words shifted = as_words(x) + (ONE_BITS - root_half);
    reals k = as_reals((shifted >> 52) | UINT64_C(0x4330000000000000)) - (0x1p52 + 1023.0);
    reals m = as_reals((shifted & MANTISSA) + root_half);
    reals s = (m - 1.0) / (m + 1.0), s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
    reals low = (2.0 + s2 * (2.0 / 3)) + s4 * (2.0 / 5 + s2 * (2.0 / 7));
    reals middle = (2.0 / 9 + s2 * (2.0 / 11)) + s4 * (2.0 / 13 + s2 * (2.0 / 15));
    reals high = 2.0 / 17 + s2 * (2.0 / 19);
    return k * 0.6931471805599453 + s * (low + s8 * (middle + s8 * high));
}

/* The cosine and sine of 2 pi u: the nearest quarter turn, then series within an eighth. */
TARGET AB_INLINE void turn(reals u, reals *cosine, reals *sine)
{
    reals rounded = u * 4.0 + 0x1p52; /* the quarter turns land in the lowest bits */
    words quarters = as_words(rounded);
    reals r = (u * 4.0 - (rounded - 0x1p52)) * 1.5707963267948966;
    reals r2 = r * r, r4 = r2 * r2, r8 = r4 * r4;
    reals s = r * (((1.0 - r2 * (1.0 / 6)) + r4 * (1.0 / 120 - r2 * (1.0 / 5040))) +
                   r8 * ((1.0 / 362880 - r2 * (1.0 / 39916800)) +
                         r4 * (1.0 / 6227020800 - r2 * (1.0 / 1307674368000))));
    reals c = ((1.0 - r2 * 0.5) + r4 * (1.0 / 24 - r2 * (1.0 / 720))) +
              r8 * (((1.0 / 40320 - r2 * (1.0 / 3628800)) +
                     r4 * (1.0 / 479001600 - r2 * (1.0 / 87178291200))) +
                    r8 * (1.0 / 20922789888000));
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

TARGET static void fill_exponentials(ab_generator *generator, double *block)
{
    _Alignas(64) uint64_t raw[AB_BLOCK];
    fill_words(generator, raw);
    for (size_t i = 0; i < AB_BLOCK; i += WIDTH)
        store(block + i, as_words(-logarithm(uniform(load(raw + i)))));
}

/* Box-Muller. A block's first half gives the radii and takes the cosines; its second half gives
 * the angles and takes the sines. Two short loops overlap better than one long one. */
TARGET static void fill_normals(ab_generator *generator, double *block)
{
    enum { HALF = AB_BLOCK / 2 };
    _Alignas(64) uint64_t raw[AB_BLOCK];
    fill_words(generator, raw);
    for (size_t i = 0; i < HALF; i += WIDTH)
        store(raw + i, as_words(logarithm(uniform(load(raw + i))) * -2.0));
    for (size_t i = 0; i < HALF; i += WIDTH) {
        reals radius = SQRT(as_reals(load(raw + i))), cosine, sine;
        turn(uniform(load(raw + HALF + i)), &cosine, &sine);
        store(block + i, as_words(radius * cosine));
        store(block + HALF + i, as_words(radius * sine));
    }
}

TARGET static void take_logs(double *block)
{
    for (size_t i = 0; i < AB_BLOCK; i += WIDTH)
        store(block + i, as_words(logarithm(as_reals(load(block + i)))));
}
