/* EM for hyper-Erlang distributions (Thuemmler, Buchholz and Telek 2006), on binned gaps. */
#include "api.h"

#include <math.h>

/* A branch this far below the likeliest one, in logarithms, adds nothing to a double. */
#define NEGLIGIBLE -40.0

static double log_factorial(double k) {
    double sum = 0;
    for (double i = 2; i <= k; i++) sum += log(i);
    return sum;
}

double ab_erlang_mixture_em(size_t bins, const double *counts, const double *means,
                            const double *log_means, size_t branches, const double *phases,
                            double *probabilities, double *rates, double tolerance, int *steps) {
    double log_gamma[branches], constant[branches], share[branches];
    double mass[branches], time[branches];
    for (size_t j = 0; j < branches; j++) log_gamma[j] = log_factorial(phases[j] - 1);

    double likelihood = -INFINITY;
    for (int step = 1; step <= *steps; step++) {
        double previous = likelihood, total = 0;
        likelihood = 0;
        for (size_t j = 0; j < branches; j++) {
            constant[j] = log(probabilities[j]) + phases[j] * log(rates[j]) - log_gamma[j];
            mass[j] = time[j] = 0;
        }
        for (size_t b = 0; b < bins; b++) {
            double top = -INFINITY, sum = 0;
            for (size_t j = 0; j < branches; j++) {
                share[j] = constant[j] + (phases[j] - 1) * log_means[b] - rates[j] * means[b];
                if (share[j] > top) top = share[j];
            }
            for (size_t j = 0; j < branches; j++) {
                share[j] = share[j] - top < NEGLIGIBLE ? 0 : exp(share[j] - top);
                sum += share[j];
            }
            likelihood += counts[b] * (top + log(sum));
            total += counts[b];
            double weight = counts[b] / sum;
            for (size_t j = 0; j < branches; j++) {
                mass[j] += weight * share[j];
                time[j] += weight * share[j] * means[b];
            }
        }
        for (size_t j = 0; j < branches; j++) {
            probabilities[j] = mass[j] / total;
            if (time[j] > 0) rates[j] = phases[j] * mass[j] / time[j];
        }
        if (likelihood - previous < tolerance) *steps = step;
    }
    return likelihood;
}
