/* Decimal numbers, kept as integers so that time stamps can be subtracted before rounding. */
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "api.h"

#define FULL 1000000000000000000u /* a twentieth digit might not fit */
#define LONGEST 1000              /* characters; with FARTHEST, keeps exponents within 16 bits */
#define FARTHEST 1000

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static int8_t parse(const char *p, const char *end, char mark, uint64_t *digits, int16_t *power) {
    *digits = 0;
    *power = 0;
    if (p == end || end - p > LONGEST) return 0;
    const int8_t sign = *p == '-' ? -1 : 1;
    if (*p == '-' || *p == '+') p++;

    uint64_t value = 0;
    int exponent = 0;
    const char *start = p;
    for (; p < end && is_digit(*p); p++) {
        if (value < FULL) value = value * 10 + (uint64_t)(*p - '0');
        else exponent++;
    }
    if (p < end && *p == mark) {
        start++;
        for (p++; p < end && is_digit(*p); p++) {
            if (value >= FULL) continue;
            value = value * 10 + (uint64_t)(*p - '0');
            exponent--;
        }
    }
    if (p == start) return 0;

    if (p < end && (*p == 'e' || *p == 'E')) {
        const bool negative = ++p < end && *p == '-';
        if (p < end && (*p == '-' || *p == '+')) p++;
        if (p == end) return 0;
        int written = 0;
        for (; p < end && is_digit(*p); p++) {
            if (written < FARTHEST) written = written * 10 + (*p - '0');
        }
        exponent += negative ? -written : written;
    }
    if (p != end) return 0;
    *digits = value;
    *power = (int16_t)(value ? exponent : 0);
    return sign;
}

size_t ab_parse_decimals(const char *text, const int64_t *begin, const int64_t *end, size_t n,
                         char mark, int8_t *sign, uint64_t *digits, int16_t *exponent) {
    size_t failures = 0;
    for (size_t i = 0; i < n; i++) {
        sign[i] = parse(text + begin[i], text + end[i], mark, &digits[i], &exponent[i]);
        failures += sign[i] == 0;
    }
    return failures;
}

static const double TENS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                              1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                              1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
enum { MOST_TENS = 22, MOST_FIVES = 27 }; /* 10^22 fits a double, and 5^27 fits 63 bits */

static double nearest(uint64_t digits, int exponent, const uint64_t *fives) {
    if (digits == 0) return 0;
    /* Both operands are exact, so the one operation rounds correctly. */
    if (digits < (uint64_t)1 << 53 && abs(exponent) <= MOST_TENS) {
        return exponent < 0 ? (double)digits / TENS[-exponent] : (double)digits * TENS[exponent];
    }
#ifdef __SIZEOF_INT128__
    /* 10^-k = 5^-k 2^-k. The quotient has 62 or 63 bits, and its last one records any
     * remainder, so that converting it rounds as the exact value would. */
    if (exponent <= 0 && exponent >= -MOST_FIVES) {
        const uint64_t divisor = fives[-exponent];
        const int shift = 62 + __builtin_clzll(digits) - __builtin_clzll(divisor);
        if (shift >= 0) {
            const unsigned __int128 scaled = (unsigned __int128)digits << shift;
            const uint64_t quotient = (uint64_t)(scaled / divisor);
            const bool inexact = (unsigned __int128)quotient * divisor != scaled;
            return ldexp((double)(int64_t)(quotient | inexact), exponent - shift);
        }
    }
#else
    (void)fives;
#endif
    char text[40]; /* has no decimal mark, so the locale cannot matter */
    snprintf(text, sizeof text, "%" PRIu64 "e%d", digits, exponent);
    return strtod(text, NULL);
}

void ab_round_decimals(const int8_t *sign, const uint64_t *digits, const int16_t *exponent,
                       size_t n, int shift, double *out) {
    uint64_t fives[MOST_FIVES + 1] = {1};
    for (int k = 1; k <= MOST_FIVES; k++) fives[k] = 5 * fives[k - 1];
    for (size_t i = 0; i < n; i++) {
        const double value = nearest(digits[i], exponent[i] + shift, fives);
        out[i] = sign[i] < 0 && digits[i] ? -value : value;
    }
}
