/* State reduction (Grassmann, Taksar and Heyman) on a band matrix.
 *
 * This is Gaussian elimination with each pivot taken as the sum of the rates that leave the
 * state. Nothing is ever subtracted, so a probability of 1e-200 has as many correct digits as one
 * of 0.5. Elimination from the last state down fills nothing outside the band. */
#include "api.h"

static size_t back(size_t from, size_t steps) { return from > steps ? from - steps : 0; }

void aq_stationary(double *band, size_t states, size_t below, size_t above, double *pi,
                   const volatile int *stop)
{
#define RATE(i, j) band[(i) * (below + above) + below + (j)]
    for (size_t k = states - 1; k > 0; k--) {
        if (*stop)
            return;
        double leaving = 0;
        for (size_t j = back(k, below); j < k; j++)
            leaving += RATE(k, j);
        for (size_t i = back(k, above); i < k; i++) {
            double share = RATE(i, k) /= leaving;
            if (share > 0)
                for (size_t j = back(k, below); j < k; j++)
                    RATE(i, j) += share * RATE(k, j);
        }
    }

    pi[0] = 1;
    size_t first_nonzero = 0;
    for (size_t k = 1; k < states; k++) {
        pi[k] = 0;
        for (size_t i = back(k, above); i < k; i++)
            pi[k] += pi[i] * RATE(i, k);
        /* In an overloaded queue the values grow from level to level, and would overflow. */
        if (pi[k] > 0x1p100) {
            for (size_t i = first_nonzero; i <= k; i++)
                pi[i] *= 0x1p-100;
            while (pi[first_nonzero] == 0)
                first_nonzero++;
        }
    }
#undef RATE
}
