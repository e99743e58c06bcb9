/* The inner loops of the fitters. Matrices are square and stored by rows. */
#ifndef AB_FITTING_API_H
#define AB_FITTING_API_H

#include <stddef.h>
#include <stdint.h>

/* Up to `steps` EM iterations for a mixture of Erlang branches, on bins that each hold
   `counts` gaps with the given mean and mean logarithm. Updates probabilities and rates in place.
   Stops once an iteration gains less than `tolerance`; `steps` then holds the number made.
   Returns the log-likelihood before the last update. */
double ab_erlang_mixture_em(size_t bins, const double *counts, const double *means,
                            const double *log_means, size_t branches, const double *phases,
                            double *probabilities, double *rates, double tolerance, int *steps);

/* The grid has 2 * per_octave points a `step` apart from 0 on; then its spacing doubles after
   every per_octave points. Gives each gap one of the two points around it (never point 0), in
   such proportions that their mean is kept. `carry` holds one zero for each point. */
void ab_round_to_grid(size_t n, const double *gaps, double step, size_t per_octave, size_t points,
                      double *carry, uint32_t *symbols);

/* exp(D0 x) at every point x of that grid, and the way back for derivatives. */
typedef struct ab_expm_grid ab_expm_grid;
ab_expm_grid *ab_expm_grid_open(size_t order, const double *d0, double step, size_t per_octave,
                                size_t points); /* NULL without memory */
void ab_expm_grid_close(ab_expm_grid *);

/* exp(D0 x) D1 at point i is matrices[i] times exp(log_scales[i]). */
void ab_expm_grid_densities(const ab_expm_grid *, const double *d1, double *matrices,
                            double *log_scales);

/* From the derivatives of a function by `matrices`, its derivatives by D0 and by D1. */
void ab_expm_grid_derivatives(ab_expm_grid *, const double *d1, const double *by_matrices,
                              double *by_d0, double *by_d1);

/* Returns the logarithm of  first M[s_1] M[s_2] ... M[s_n] 1,  or NaN without memory. There are
   `kinds` matrices, of order 32 at most.
   Unless `by_matrices` is NULL, writes to it the derivatives of that logarithm by each M, and
   writes the laws of the first and last hidden state, given all symbols, to `first` and `last`. */
double ab_forward_backward(size_t n, const uint32_t *symbols, size_t kinds, size_t order,
                           const double *matrices, double *by_matrices, double *first,
                           double *last);

/* The Kalman filter of an ARMA process with unit innovations, on x - mean. The state has `size`
   entries; ar and ma are padded to that size, and ma starts with its leading 1. `covariance` is
   the stationary one, and is overwritten. sums[0] is the sum of the squared prediction errors
   over their variances, and sums[1] the sum of the logarithms of those variances. */
void ab_arma_filter(size_t n, const double *x, double mean, size_t size, const double *ar,
                    const double *ma, double *covariance, double *sums);

#endif
