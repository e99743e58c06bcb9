/* The functions of arrivals.h and api.h. */
#include "engine.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *ab_model_name(size_t index)
{
    for (size_t i = 0; ab_catalogue[i]; i++)
        if (i == index)
            return ab_catalogue[i]->name;
    return NULL;
}

const ab_model *ab_model_find(const char *name)
{
    for (size_t i = 0; name && ab_catalogue[i]; i++)
        if (strcmp(ab_catalogue[i]->name, name) == 0)
            return ab_catalogue[i];
    return NULL;
}

uint64_t ab_model_length(const ab_model *model)
{
    return model->length;
}

int ab_model_has_sizes(const ab_model *model)
{
    return model->has_sizes;
}

const char *ab_model_size_kind(const ab_model *model)
{
    return model->size_kind;
}

int ab_model_has_clock(const ab_model *model)
{
    return model->has_clock;
}

uint64_t ab_model_digest(const ab_model *model)
{
    return model->digest;
}

static ab_stream *open_stream(const ab_model *model, ab_origin origin, double sign)
{
    if (!model || !isfinite(origin.time))
        return NULL;
    const size_t root = sizeof(ab_stream) + (model->has_sizes ? 2 : 1) * AB_AHEAD * sizeof(double);
    const size_t bytes = root + ab_tree_bytes(model);
    ab_stream *s = calloc(1, bytes);
    if (s) {
        s->bytes = bytes;
        s->root = root;
        ab_tree_open(ab_root(s), model, ab_choose_path(), sign, &origin);
    }
    return s;
}

ab_stream *ab_open(const ab_model *model, uint64_t seed, uint64_t stream)
{
    return ab_open_at(model, seed, stream, 0.0);
}

ab_stream *ab_open_at(const ab_model *model, uint64_t seed, uint64_t stream, double start)
{
    return open_stream(model, (ab_origin){seed, stream, start}, 1.0);
}

ab_stream *ab_open_antithetic(const ab_model *model, uint64_t seed, uint64_t stream)
{
    const ab_origin origin = {seed, stream, 0.0};
    return model && model->mirrorable ? open_stream(model, origin, -1.0) : NULL;
}

void ab_reseed(ab_stream *s, uint64_t seed, uint64_t number)
{
    ab_tree_reseed(ab_root(s), &(ab_origin){seed, number, 0.0});
}

static void produce(ab_stream *s, double *gaps, double *sizes, size_t n)
{
    for (size_t i = ab_draw(ab_root(s), gaps, sizes, n); i < n; i++) {
        gaps[i] = INFINITY;
        if (sizes)
            sizes[i] = 0.0;
    }
}

static double *sizes_ahead(ab_stream *s)
{
    return ab_root(s)->model->has_sizes ? s->ahead + AB_AHEAD : NULL;
}

double ab_next(ab_stream *s)
{
    if (!s->ahead_left) {
        produce(s, s->ahead, sizes_ahead(s), AB_AHEAD);
        s->ahead_left = AB_AHEAD;
    }
    return s->ahead[AB_AHEAD - s->ahead_left--];
}

double ab_next_sized(ab_stream *s, double *size)
{
    const double gap = ab_next(s), *sizes = sizes_ahead(s);
    if (size)
        *size = sizes ? sizes[AB_AHEAD - 1 - s->ahead_left] : 0.0;
    return gap;
}

void ab_fill_sized(ab_stream *s, double *gaps, double *sizes, size_t n)
{
    size_t done = 0;
    for (; done < n && s->ahead_left; done++)
        gaps[done] = ab_next_sized(s, sizes ? sizes + done : NULL);
    if (done < n)
        produce(s, gaps + done, sizes ? sizes + done : NULL, n - done);
}

void ab_fill(ab_stream *s, double *out, size_t n)
{
    ab_fill_sized(s, out, NULL, n);
}

ab_stream *ab_clone(const ab_stream *s)
{
    ab_stream *copy = s ? malloc(s->bytes) : NULL;
    return copy ? memcpy(copy, s, s->bytes) : NULL;
}

void ab_close(ab_stream *s)
{
    free(s);
}

size_t ab_state_size(const ab_model *model)
{
    size_t size = ab_engines[model->engine]->needs(model).state;
    for (size_t i = 0; i < model->child_count; i++)
        size += ab_state_size(model->children[i]);
    return size;
}

void ab_save_state(const ab_stream *s, double *state)
{
    ab_tree_save(ab_root(s), state);
}

void ab_load_state(ab_stream *s, const double *state)
{
    ab_tree_load(ab_root(s), state);
    s->ahead_left = 0;
}
