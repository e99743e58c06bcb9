/* Parked streams. Most of a stream is blocks of random numbers, which can be made again, since the
 * generator runs backwards as well. They are zeroed, and all runs of zeros are left out. */
#include "engine.h"

#include <stdlib.h>
#include <string.h>

/* A parked stream has the unpacked size in `root`, then runs: this header, then the words. */
typedef struct {
    uint32_t zeros, words;
} run;

/* Undoes the steps of one block. */
static void rewind_block(ab_generator *g)
{
    for (size_t step = 0; step < AB_BLOCK / AB_LANES; step++) {
        g->counter--;
        for (size_t lane = 0; lane < AB_LANES; lane++) {
            uint64_t b = g->a[lane] ^ (g->a[lane] >> 11);
            b ^= b >> 22;
            b ^= b >> 44;
            const uint64_t c = g->b[lane] * UINT64_C(0x8e38e38e38e38e39); /* 1/9, modulo 2^64 */
            g->a[lane] = g->c[lane] - ((c << 24) | (c >> 40)) - b - g->counter;
            g->b[lane] = b;
            g->c[lane] = c;
        }
    }
}

static void each_pool(ab_node *s, void (*visit)(ab_pool *, const ab_path *))
{
    for (enum ab_purpose purpose = 0; purpose < AB_PURPOSES; purpose++)
        if (s->pools[purpose])
            visit(ab_pool_of(s, purpose), s->path);
    for (size_t i = 0; i < s->model->child_count; i++)
        each_pool(ab_child(s, i), visit);
}

static void empty(ab_pool *pool, const ab_path *path)
{
    (void)path;
    memset(pool->words, 0, sizeof pool->words);
}

static void refill(ab_pool *pool, const ab_path *path)
{
    if (!pool->left)
        return;
    rewind_block(&pool->generator);
    if (pool->fill)
        pool->fill(&pool->generator, pool->values);
    else
        path->words(&pool->generator, pool->words);
}

static int is_zero(const char *word)
{
    uint64_t bits;
    memcpy(&bits, word, sizeof bits);
    return !bits;
}

/* Writes the runs to `to`, unless that is NULL. Returns their size in bytes. */
static size_t pack(const char *from, size_t bytes, char *to)
{
    size_t size = 0;
    for (const char *end = from + bytes; from < end;) {
        run next = {0, 0};
        for (; from < end && is_zero(from); from += 8)
            next.zeros++;
        const char *first = from;
        for (; from < end && !is_zero(from); from += 8)
            next.words++;
        if (to) {
            memcpy(to + size, &next, sizeof next);
            memcpy(to + size + sizeof next, first, (size_t)(from - first));
        }
        size += sizeof next + (size_t)(from - first);
    }
    return size;
}

ab_stream *ab_park(ab_stream *s)
{
    if (!s)
        return NULL;
    if (!s->ahead_left)
        memset(s->ahead, 0, s->root - sizeof(ab_stream));
    each_pool(ab_root(s), empty);
    const size_t bytes = sizeof(ab_stream) + pack((const char *)s, s->bytes, NULL);
    ab_stream *parked = malloc(bytes);
    if (!parked) {
        each_pool(ab_root(s), refill);
        return NULL;
    }
    parked->bytes = bytes;
    parked->root = s->bytes;
    parked->ahead_left = 0;
    pack((const char *)s, s->bytes, (char *)parked->ahead);
    free(s);
    return parked;
}

ab_stream *ab_resume(ab_stream *parked)
{
    ab_stream *s = parked ? calloc(1, parked->root) : NULL;
    if (!s)
        return NULL;
    const char *from = (const char *)parked->ahead, *end = (const char *)parked + parked->bytes;
    for (char *to = (char *)s; from < end;) {
        run next;
        memcpy(&next, from, sizeof next);
        memcpy(to += 8 * (size_t)next.zeros, from += sizeof next, 8 * (size_t)next.words);
        to += 8 * (size_t)next.words;
        from += 8 * (size_t)next.words;
    }
    each_pool(ab_root(s), refill);
    free(parked);
    return s;
}
