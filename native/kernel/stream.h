/* Random numbers and the inner loops, shared by the kernel's files. */
#ifndef AB_STREAM_H
#define AB_STREAM_H

/* A fused multiply-add rounds once where the other paths round twice. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && !defined(__STRICT_ANSI__)
#pragma GCC optimize("fp-contract=off")
#endif

#include "api.h"

#if defined(__GNUC__)
#pragma GCC visibility push(hidden)
#define AB_INLINE static inline __attribute__((always_inline))
#define AB_PREFETCH __builtin_prefetch
#define AB_SELDOM(condition) __builtin_expect(condition, 0)
#else
#define AB_INLINE static inline
#define AB_PREFETCH(address)
#define AB_SELDOM(condition) (condition)
#endif

/* GCC for Windows aligns the stack to 16 bytes only, yet saves AVX registers there with moves that
 * need 32. It gets the AVX paths only where the assembler is told to use unaligned moves. */
#if defined(__GNUC__) && defined(__x86_64__) && \
    (!(defined(_WIN64) || defined(__CYGWIN__)) || defined(__clang__) || defined(AB_UNALIGNED_MOVES))
#define AB_X86 1
#elif defined(__GNUC__) && defined(__aarch64__) && defined(__ARM_NEON)
#define AB_NEON 1
#endif

enum {
    AB_LANES = 8,    /* generators that take turns within a substream */
    AB_BLOCK = 128,  /* random numbers made at a time, and samples filtered at a time */
    AB_AHEAD = 64,   /* samples that ab_next works ahead */
    AB_CHUNK = 512,  /* the most samples that an engine is asked for at once */
    AB_MAX_TAPS = 96,
    AB_MAX_MODES = 32,
    AB_MAX_AR = 64
};

/* Each purpose has its own substream. */
enum ab_purpose {
    AB_CHOICE, AB_HOLDING, AB_INNOVATION, AB_START_NORMAL, AB_START_CHOICE,
    AB_SIZE_CHOICE, AB_SIZE_INNOVATION, AB_SPARE, AB_PURPOSES
};

/* Eight SFC64 generators. Word i of the substream is the next word of lane i mod 8. */
typedef struct {
    uint64_t a[AB_LANES], b[AB_LANES], c[AB_LANES], counter;
} ab_generator;

/* A substream's current block. The unused values are the last `left`. */
typedef struct {
    ab_generator generator;
    size_t left;
    void (*fill)(ab_generator *, double *); /* what made the block; NULL for words */
    union {
        uint64_t words[AB_BLOCK];
        double values[AB_BLOCK];
    };
} ab_pool;

/* A chain that takes one word a step, and notes the state that it leaves. */
typedef struct {
    const uint64_t *words;
    uint32_t *states;
    size_t outcome;
} ab_chain;

/* The loops that are compiled once for each instruction set (path_body.h). */
typedef struct {
    const char *name;
    void (*words)(ab_generator *, uint64_t *block);
    void (*exponentials)(ab_generator *, double *block);
    void (*normals)(ab_generator *, double *block);
    void (*logs)(double *block, size_t n);
    /* e[-tap_count] to e[n - 1] are innovations; `state` is the modes, then the last values.
     * A chain may step along, since each of the two recursions leaves the processor half idle. */
    void (*filter)(const ab_model *, const double *e, double *state, double *out, size_t n,
                   ab_chain *);
    /* In place; `table` names a table for each value, or is NULL for the first. */
    void (*tabulate)(const ab_model *, const uint32_t *table, double *values, size_t n);
    /* In place; each value chooses a series. */
    void (*sum_series)(const ab_model *, ab_pool *, double *values, size_t n);
} ab_path;

extern const ab_path ab_path_scalar;
#ifdef AB_X86
extern const ab_path ab_path_avx2, ab_path_avx512;
#elif defined(AB_NEON)
extern const ab_path ab_path_neon;
#endif

/* The models of this library, then NULL. */
extern const ab_model *const ab_catalogue[];

const ab_path *ab_choose_path(void);

/* A word's top 52 bits as the middle of one of 2^52 cells of (0, 1); never 0 or 1. */
AB_INLINE double ab_uniform(uint64_t word)
{
    return ((double)(int64_t)(word >> 12) + 0.5) * 0x1p-52;
}

AB_INLINE size_t ab_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The pool's unused values, of which there is at least one. */
AB_INLINE const double *ab_unused(ab_pool *pool, void (*fill)(ab_generator *, double *))
{
    if (!pool->left) {
        fill(&pool->generator, pool->values);
        pool->fill = fill;
        pool->left = AB_BLOCK;
    }
    return pool->values + AB_BLOCK - pool->left;
}

/* As ab_unused, for a pool of words. */
AB_INLINE const uint64_t *ab_unused_words(ab_pool *pool, const ab_path *path)
{
    if (!pool->left) {
        path->words(&pool->generator, pool->words);
        pool->fill = NULL;
        pool->left = AB_BLOCK;
    }
    return pool->words + AB_BLOCK - pool->left;
}

/* One step of the chain, from outcome to outcome. Without its lowest bit, an outcome is its
 * state's offset in bytes within a row of the guide, so a step waits for little but one load. */
AB_INLINE size_t ab_step(const ab_model *model, const uint16_t *guide, size_t states, size_t from,
                         uint64_t word)
{
    const char *row = (const char *)(guide + (word >> 56) * states);
    const size_t entry = *(const uint16_t *)(row + (from & ~(size_t)1));
    if (!AB_SELDOM(entry >= AB_UNDECIDED))
        return entry;
    const double u = ab_uniform(word);
    size_t at = from / 2 * model->outcome_count + (entry - AB_UNDECIDED);
    at += u >= model->cumulative[at]; /* the usual step, without a branch to mispredict */
    while (u >= model->cumulative[at])
        at++;
    return model->outcomes[at];
}

AB_INLINE double ab_clamp(double value, double low, double high)
{
    value = value > low ? value : low;
    return value < high ? value : high;
}

#if defined(__GNUC__)
#pragma GCC visibility pop
#endif

#endif
