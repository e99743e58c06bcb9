/* exp(D0 x) on a grid whose spacing doubles every octave.

   Rung k of the ladder is exp(D0 h 2^k), the square of the rung below. Each grid point is the
   point before it times a rung, so it costs one matrix product. The same products, run backwards,
   give the integrals that EM needs as derivatives. All terms are positive, so nothing cancels,
   and repeated eigenvalues, which Erlang phases have, do no harm. Each matrix is kept divided by
   its largest entry, so that a long gap does not underflow. */
#include "api.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The lowest rung is so short that two terms of the exponential series are exact. */
#define SPARE_RUNGS 26

typedef struct {
    double *matrices, *divisors, *log_scales;
} scaled_matrices;

struct ab_ladder {
    size_t n, per_octave, points, rungs, first_rung;
    double h;
    scaled_matrices rung, point;
    double *by_rung, *scratch;
    double storage[];
};

/* c += factor * a b */
static void add_product(size_t n, double factor, const double *restrict a,
                        const double *restrict b, double *restrict c) {
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < n; k++) {
            double left = factor * a[i * n + k];
            if (left == 0) continue;
            for (size_t j = 0; j < n; j++) c[i * n + j] += left * b[k * n + j];
        }
}

static double *transposed(size_t n, const double *a, double *out) {
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) out[j * n + i] = a[i * n + j];
    return out;
}

/* Entry i of `to` becomes entry i - 1 times rung k. */
static void multiply(ab_ladder *ladder, scaled_matrices *to, size_t i, size_t k) {
    size_t n = ladder->n, size = n * n;
    double *matrix = to->matrices + i * size, top = 1e-300;
    add_product(n, 1, matrix - size, ladder->rung.matrices + k * size, matrix);
    for (size_t j = 0; j < size; j++)
        if (matrix[j] > top) top = matrix[j];
    /* Subnormal numbers would slow every later product. */
    for (size_t j = 0; j < size; j++) matrix[j] = matrix[j] < 1e-140 * top ? 0 : matrix[j] / top;
    to->divisors[i] = top;
    to->log_scales[i] = to->log_scales[i - 1] + ladder->rung.log_scales[k] + log(top);
}

/* The rung that leads from point i - 1 to point i. */
static size_t rung_to(const ab_ladder *ladder, size_t i) {
    size_t octave = (i - 1) / ladder->per_octave;
    return ladder->first_rung + (octave ? octave - 1 : 0);
}

static void build_rungs(ab_ladder *ladder, const double *d0, double fastest) {
    size_t n = ladder->n, size = n * n, k = 0;
    /* Short rungs are squared as F = exp(D0 h) - I, since adding I would round a slow rate away. */
    double *f = ladder->scratch, *next = f + size;
    for (size_t j = 0; j < size; j++) f[j] = d0[j] * ladder->h;
    add_product(n, ladder->h * ladder->h / 2, d0, d0, f);
    for (; k < ladder->rungs && fastest * ldexp(ladder->h, (int)k) < 1; k++) {
        double *rung = ladder->rung.matrices + k * size;
        memcpy(rung, f, size * sizeof *f);
        for (size_t i = 0; i < n; i++) rung[i * n + i] += 1;
        ladder->rung.divisors[k] = 1;
        for (size_t j = 0; j < size; j++) next[j] = 2 * f[j];
        add_product(n, 1, f, f, next);
        memcpy(f, next, size * sizeof *f);
    }
    for (; k < ladder->rungs; k++) multiply(ladder, &ladder->rung, k, k - 1);
}

static double *place(scaled_matrices *set, size_t count, size_t size, double *free_space) {
    *set = (scaled_matrices){free_space, free_space + count * size, free_space + count * (size + 1)};
    return free_space + count * (size + 2);
}

ab_ladder *ab_ladder_open(size_t n, const double *d0, double step, size_t per_octave,
                          size_t points) {
    double fastest = 0;
    for (size_t i = 0; i < n; i++) fastest = fmax(fastest, -d0[i * n + i]);
    size_t first_rung = SPARE_RUNGS + (size_t)ilogb(fmin(fmax(1, fastest * step), 1e100));
    size_t rungs = first_rung + points / per_octave + 1, size = n * n;
    size_t doubles = (rungs + points) * (size + 2) + (rungs + 4) * size;
    ab_ladder *ladder = calloc(1, sizeof *ladder + doubles * sizeof(double));
    if (!ladder) return NULL;
    ladder->n = n;
    ladder->per_octave = per_octave;
    ladder->points = points;
    ladder->rungs = rungs;
    ladder->first_rung = first_rung;
    ladder->h = ldexp(step, -(int)first_rung);
    double *free_space = place(&ladder->rung, rungs, size, ladder->storage);
    ladder->by_rung = place(&ladder->point, points, size, free_space);
    ladder->scratch = ladder->by_rung + rungs * size;

    build_rungs(ladder, d0, fmin(fastest, 1e100 / step));
    for (size_t i = 0; i < n; i++) ladder->point.matrices[i * n + i] = 1;
    for (size_t i = 1; i < points; i++) multiply(ladder, &ladder->point, i, rung_to(ladder, i));
    return ladder;
}

void ab_ladder_close(ab_ladder *ladder) { free(ladder); }

void ab_ladder_densities(const ab_ladder *ladder, const double *d1, double *matrices,
                         double *log_scales) {
    size_t n = ladder->n, size = n * n;
    memset(matrices, 0, ladder->points * size * sizeof *matrices);
    memcpy(log_scales, ladder->point.log_scales, ladder->points * sizeof *log_scales);
    for (size_t i = 0; i < ladder->points; i++)
        add_product(n, 1, ladder->point.matrices + i * size, d1, matrices + i * size);
}

void ab_ladder_derivatives(ab_ladder *ladder, const double *d1, const double *by_matrices,
                           double *by_d0, double *by_d1) {
    size_t n = ladder->n, size = n * n, bytes = size * sizeof(double);
    double *by_point = ladder->scratch, *by_previous = by_point + size;
    double *turned = by_previous + size, *d1_turned = transposed(n, d1, turned + size);
    memset(by_point, 0, bytes);
    memset(by_d1, 0, bytes);
    memset(ladder->by_rung, 0, ladder->rungs * bytes);

    for (size_t i = ladder->points - 1; i > 0; i--) {
        const double *point = ladder->point.matrices + i * size;
        size_t k = rung_to(ladder, i);
        double factor = 1 / ladder->point.divisors[i];
        add_product(n, 1, transposed(n, point, turned), by_matrices + i * size, by_d1);
        add_product(n, 1, by_matrices + i * size, d1_turned, by_point);
        add_product(n, factor, transposed(n, point - size, turned), by_point,
                    ladder->by_rung + k * size);
        memset(by_previous, 0, bytes);
        add_product(n, factor, by_point, transposed(n, ladder->rung.matrices + k * size, turned),
                    by_previous);
        memcpy(by_point, by_previous, bytes);
    }
    for (size_t k = ladder->rungs - 1; k > 0; k--) {
        double *by_square = ladder->by_rung + k * size, factor = 1 / ladder->rung.divisors[k];
        transposed(n, ladder->rung.matrices + (k - 1) * size, turned);
        add_product(n, factor, by_square, turned, by_square - size);
        add_product(n, factor, turned, by_square, by_square - size);
    }
    for (size_t j = 0; j < size; j++) by_d0[j] = ladder->h * ladder->by_rung[j];
}

void ab_round_to_grid(size_t n, const double *gaps, double step, size_t per_octave, size_t points,
                      double *carry, uint32_t *symbols) {
    for (size_t t = 0; t < n; t++) {
        double position = fmax(gaps[t] / step, 1);
        if (position >= 2.0 * (double)per_octave) {
            int octave = ilogb(position / (double)per_octave);
            position = ldexp(position, -octave) + (double)octave * (double)per_octave;
        }
        size_t below = (size_t)fmin(position, (double)points - 2);
        carry[below] += position - (double)below;
        int up = carry[below] > 0.5;
        carry[below] -= up;
        symbols[t] = (uint32_t)(below + (size_t)up);
    }
}
