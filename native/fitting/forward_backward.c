/* The forward-backward pass of any hidden Markov model that gives each symbol a matrix.

   The forward vectors are kept for one block at a time and recomputed from a checkpoint on the
   way back, so the memory needed hardly grows with the trace. Rows are padded to whole quads of
   doubles. The operations and their order are the same with and without AVX2, and so are the
   results. */
#include "api.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define BLOCK 512
#define MAX_QUADS 8
/* Vectors are rescaled only when they leave this range, which keeps a division out of the chain
   of operations that each step has to wait for. */
#define SMALL 1e-30
#define LARGE 1e30

/* The order is a constant in each copy, so that the loops unroll and vectors stay in registers. */
#define SPECIALISED static inline __attribute__((always_inline))
#define QUADS(n) (((n) + 3) / 4)
#define AT(vector, i) (vector)[(i) / 4][(i) % 4]

typedef double quad __attribute__((vector_size(32)));

typedef struct {
    size_t count;
    const uint32_t *symbols;
    quad *rows, *columns, *by_rows; /* each symbol's matrix, its transpose, its derivatives */
    quad *checkpoints, *alphas;
    double *first, *last;
    int derivatives;
} pass;

SPECIALISED void copy(size_t n, const quad *from, quad *to) {
    for (size_t q = 0; q < QUADS(n); q++) to[q] = from[q];
}

SPECIALISED double sum_of(size_t n, const quad *vector) {
    quad sum = vector[0];
    for (size_t q = 1; q < QUADS(n); q++) sum += vector[q];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* product = vector times matrix. Two partial sums halve the wait. */
SPECIALISED void multiply(size_t n, const quad *vector, const quad *matrix, quad *product) {
    for (size_t q = 0; q < QUADS(n); q++) {
        quad even = AT(vector, 0) * matrix[q];
        if (n > 1) {
            quad odd = AT(vector, 1) * matrix[QUADS(n) + q];
            for (size_t i = 2; i < n; i += 2) even += AT(vector, i) * matrix[i * QUADS(n) + q];
            for (size_t i = 3; i < n; i += 2) odd += AT(vector, i) * matrix[i * QUADS(n) + q];
            even += odd;
        }
        product[q] = even;
    }
}

/* Returns the divisor. No state is left quite impossible, so that a gap which only that state
   explains costs much, but not everything. */
SPECIALISED double rescale_if_needed(size_t n, quad *vector) {
    double sum = sum_of(n, vector);
    if (__builtin_expect(sum > SMALL && sum < LARGE, 1)) return 1;
    for (size_t q = 0; q < QUADS(n); q++) vector[q] = vector[q] / (sum + 1e-300) + 1e-100;
    return sum + 1e-300;
}

/* Runs through one block from its checkpoint, keeps the vector before each symbol, and sets the
   next checkpoint. Returns the logarithm of the scale taken out. */
SPECIALISED double forward(size_t n, const pass *p, size_t block, size_t length) {
    const uint32_t *symbols = p->symbols + block * BLOCK;
    quad alpha[MAX_QUADS], next[MAX_QUADS];
    double divisors[BLOCK], log_scale = 0;
    copy(n, p->checkpoints + block * QUADS(n), alpha);
    for (size_t t = 0; t < length; t++) {
        copy(n, alpha, p->alphas + t * QUADS(n));
        multiply(n, alpha, p->rows + symbols[t] * n * QUADS(n), next);
        divisors[t] = rescale_if_needed(n, next);
        copy(n, next, alpha);
    }
    copy(n, alpha, p->checkpoints + (block + 1) * QUADS(n));
    for (size_t t = 0; t < length; t++)
        if (divisors[t] != 1) log_scale += log(divisors[t]);
    return log_scale;
}

SPECIALISED void backward(size_t n, const pass *p, size_t block, size_t length, quad *carried) {
    const uint32_t *symbols = p->symbols + block * BLOCK;
    quad beta[MAX_QUADS], next[MAX_QUADS], terms[MAX_QUADS];
    copy(n, carried, beta);
    for (size_t t = length; t-- > 0;) {
        const quad *alpha = p->alphas + t * QUADS(n);
        quad *by_rows = p->by_rows + symbols[t] * n * QUADS(n);
        multiply(n, beta, p->columns + symbols[t] * n * QUADS(n), next);
        for (size_t q = 0; q < QUADS(n); q++) terms[q] = alpha[q] * next[q];
        double weight = 1 / (sum_of(n, terms) + 1e-300);
        for (size_t q = 0; q < QUADS(n); q++) {
            quad weighted = weight * beta[q];
            for (size_t i = 0; i < n; i++) by_rows[i * QUADS(n) + q] += AT(alpha, i) * weighted;
        }
        rescale_if_needed(n, next);
        copy(n, next, beta);
    }
    copy(n, beta, carried);
}

SPECIALISED double both_ways(size_t n, const pass *p) {
    size_t blocks = (p->count + BLOCK - 1) / BLOCK, tail = p->count - (blocks - 1) * BLOCK;
    double likelihood = 0;
    for (size_t i = 0; i < n; i++) AT(p->checkpoints, i) = p->first[i];
    for (size_t b = 0; b < blocks; b++) likelihood += forward(n, p, b, b + 1 < blocks ? BLOCK : tail);
    const quad *end = p->checkpoints + blocks * QUADS(n);
    double total = 0;
    for (size_t i = 0; i < n; i++) total += AT(end, i);
    for (size_t i = 0; i < n; i++) p->last[i] = AT(end, i) / total;
    likelihood += log(total);
    if (!p->derivatives) return likelihood;

    quad beta[MAX_QUADS] = {{0}};
    for (size_t i = 0; i < n; i++) AT(beta, i) = 1;
    for (size_t b = blocks; b-- > 0;) {
        forward(n, p, b, b + 1 < blocks ? BLOCK : tail);
        backward(n, p, b, b + 1 < blocks ? BLOCK : tail, beta);
    }
    total = 0;
    for (size_t i = 0; i < n; i++) total += p->first[i] *= AT(beta, i);
    for (size_t i = 0; i < n; i++) p->first[i] /= total;
    return likelihood;
}

SPECIALISED double by_order(size_t order, const pass *p) {
    switch (order) {
    case 2: return both_ways(2, p);
    case 3: return both_ways(3, p);
    case 4: return both_ways(4, p);
    case 5: return both_ways(5, p);
    case 6: return both_ways(6, p);
    case 7: return both_ways(7, p);
    case 8: return both_ways(8, p);
    default: return both_ways(order, p);
    }
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static double with_avx2(size_t order, const pass *p) {
    return by_order(order, p);
}
#endif

static double run(size_t order, const pass *p) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) return with_avx2(order, p);
#endif
    return by_order(order, p);
}

double ab_forward_backward(size_t count, const uint32_t *symbols, size_t kinds, size_t n,
                           const double *matrices, double *by_matrices, double *first,
                           double *last) {
    if (count == 0 || n == 0 || QUADS(n) > MAX_QUADS) return NAN;
    size_t width = QUADS(n), table = kinds * n * width, tables = by_matrices ? 3 : 1;
    size_t bytes = (tables * table + (BLOCK + count / BLOCK + 2) * width) * sizeof(quad);
    quad *memory = aligned_alloc(sizeof(quad), bytes);
    if (!memory) return NAN;
    memset(memory, 0, bytes);
    pass p = {.count = count, .symbols = symbols, .first = first, .last = last, .rows = memory};
    p.alphas = memory + tables * table;
    p.checkpoints = p.alphas + BLOCK * width;
    for (size_t row = 0; row < kinds * n; row++)
        memcpy(p.rows + row * width, matrices + row * n, n * sizeof(double));
    if (by_matrices) {
        p.derivatives = 1;
        p.columns = memory + table;
        p.by_rows = memory + 2 * table;
        for (size_t kind = 0; kind < kinds; kind++)
            for (size_t i = 0; i < n; i++)
                for (size_t j = 0; j < n; j++)
                    AT(p.columns + (kind * n + j) * width, i) = matrices[(kind * n + i) * n + j];
    }

    double likelihood = run(n, &p);
    for (size_t row = 0; by_matrices && row < kinds * n; row++)
        memcpy(by_matrices + row * n, p.by_rows + row * width, n * sizeof(double));
    free(memory);
    return likelihood;
}
