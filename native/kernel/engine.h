/* What an engine is, and what it may use.
 *
 * A stream is a tree of nodes, one for each plan, in one block of memory. A node finds its parts
 * by offsets, so a copy of the block is a clone. Random numbers are made ahead in blocks, but how
 * the samples are split into calls must change none of them.
 *
 * To add an engine: write engine_NAME.c, and add a row to `ab_engine` (plan.h) and to engines.c. */
#ifndef AB_ENGINE_H
#define AB_ENGINE_H

#include "stream.h"

#include <math.h>

#if defined(__GNUC__)
#pragma GCC visibility push(hidden)
#endif

/* What a node's random numbers derive from, and the clock's time at which it starts. */
typedef struct {
    uint64_t seed, stream;
    double time;
} ab_origin;

/* The state is followed by the pools, the children's offsets, and the children. */
typedef struct {
    const ab_model *model;
    const ab_path *path;
    double sign; /* of the innovations: -1 in an antithetic stream */
    uint32_t state_size, children, pools[AB_PURPOSES];
    double state[]; /* all that the process remembers, apart from its random numbers */
} ab_node;

/* One block of memory: this header, the sizes made ahead if there are any, then the root node. */
struct ab_stream {
    size_t bytes, root, ahead_left;
    double ahead[];
};

AB_INLINE ab_node *ab_root(const ab_stream *s)
{
    return (ab_node *)((const char *)s + s->root);
}

/* The state of the elementary engines. The filter's state follows, then the running sums. */
enum { AB_PLACE /* chain state, replay position or TES phase */, AB_PARITY, AB_FILTER };

#define AB_POOL(purpose) (1u << (purpose))

typedef struct {
    unsigned pools; /* AB_POOL of each purpose that `generate` draws for */
    size_t state;   /* doubles; they are zero at first */
} ab_needs;

typedef struct {
    ab_needs (*needs)(const ab_model *); /* required, as is `generate` */
    /* Sets the first state. The pools are seeded and the children have started. */
    void (*start)(ab_node *, const ab_origin *);
    /* Writes from 1 to n <= AB_CHUNK samples and returns how many, or 0 if the stream has ended.
     * `sizes` is NULL exactly if the model has none. */
    size_t (*generate)(ab_node *, double *gaps, double *sizes, size_t n);
    /* The time on a child's clock, if it differs from that on the parent's. */
    double (*child_time)(const ab_model *, size_t child, double time);
    /* Child 0 gets the random numbers that it would have alone, and the engine itself uses none. */
    int wraps;
} ab_engine_type;

extern const ab_engine_type *const ab_engines[AB_ENGINE_COUNT];

AB_INLINE ab_pool *ab_pool_of(ab_node *s, enum ab_purpose purpose)
{
    return (ab_pool *)((char *)s + s->pools[purpose]);
}

AB_INLINE ab_node *ab_child(const ab_node *s, size_t child)
{
    const uint64_t *offsets = (const uint64_t *)((const char *)s + s->children);
    return (ab_node *)((const char *)s + offsets[child]);
}

/* Writes a node's next n samples, transformed, or fewer if its stream ends. Returns how many.
 * `sizes` may be NULL; for a model without sizes it gets zeros. */
size_t ab_draw(ab_node *, double *gaps, double *sizes, size_t n);

/* A child's samples, drawn ahead for an engine that takes them one by one. It lies in the state. */
enum { AB_FEED = 32 };
typedef struct {
    double left, gaps[AB_FEED], sizes[AB_FEED];
} ab_feed;

/* Takes the next sample of an endless child, and returns its index in the feed. */
AB_INLINE size_t ab_take(ab_feed *feed, ab_node *child)
{
    if (AB_SELDOM(feed->left == 0.0))
        feed->left = (double)ab_draw(child, feed->gaps, feed->sizes, AB_FEED);
    return (size_t)(AB_FEED - (int)feed->left--);
}

/* The first arrival of an endless child after a random time from `seconds` to twice that. Returns
 * its time from there. */
double ab_warm_up(ab_feed *, ab_node *child, double seconds, uint64_t word, double *size);

/* A sample as a count. Its fraction is carried over to the next, which keeps the mean. */
AB_INLINE double ab_whole(double sample, double *carry)
{
    const double sum = ab_clamp(*carry + sample, 0.0, 0x1p52), whole = (double)(int64_t)sum;
    *carry = sum - whole;
    return whole;
}

AB_INLINE double ab_positive(double value)
{
    return value > 0.0 ? value : 0.0;
}

/* The place of any time within a period: from 0 to below the period. */
AB_INLINE double ab_phase(double time, double period)
{
    const double rest = fmod(time, period), phase = rest < 0.0 ? rest + period : rest;
    return phase < period ? phase : 0.0;
}

/* start.c */
void ab_seed(ab_generator *, const ab_path *, const ab_origin *, enum ab_purpose);
ab_origin ab_child_origin(const ab_model *, const ab_origin *, size_t child);
/* The first AB_BLOCK words of the substream AB_START_CHOICE. */
void ab_start_words(const ab_node *, const ab_origin *, uint64_t *words);
/* A state drawn from the plan's `initial`, by the first of those words. */
size_t ab_first_state(const ab_node *, const ab_origin *);

/* tree.c. Opening needs ab_tree_bytes of zeroed memory. Each function returns where it ended. */
size_t ab_tree_bytes(const ab_model *);
char *ab_tree_open(ab_node *, const ab_model *, const ab_path *, double sign, const ab_origin *);
double *ab_tree_save(const ab_node *, double *state);
const double *ab_tree_load(ab_node *, const double *state);
void ab_tree_reseed(ab_node *, const ab_origin *);

#if defined(__GNUC__)
#pragma GCC visibility pop
#endif

#endif
