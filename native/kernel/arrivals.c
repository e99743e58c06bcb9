/* The functions of arrivals.h and api.h. */
#include "stream.h"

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

size_t ab_state_size(const ab_model *model)
{
    return AB_FILTER + model->tap_count + model->mode_count + model->ar_count + model->differences;
}

static size_t stream_bytes(const ab_model *model)
{
    return sizeof(ab_stream) + ab_state_size(model) * sizeof(double);
}

static ab_stream *open_stream(const ab_model *model, uint64_t seed, uint64_t stream, double sign)
{
    ab_stream *s = model ? calloc(1, stream_bytes(model)) : NULL;
    if (s) {
        s->model = model;
        s->path = ab_choose_path();
        s->sign = sign;
        ab_start(s, seed, stream);
    }
    return s;
}

ab_stream *ab_open(const ab_model *model, uint64_t seed, uint64_t stream)
{
    return open_stream(model, seed, stream, 1.0);
}

ab_stream *ab_open_antithetic(const ab_model *model, uint64_t seed, uint64_t stream)
{
    return model && model->mirrorable ? open_stream(model, seed, stream, -1.0) : NULL;
}

static void produce(ab_stream *s, double *out, size_t n)
{
    const ab_model *model = s->model;
    const size_t made = ab_generate(s, out, n);
    for (size_t at = 0; at < model->programs_length; at += 1 + (size_t)model->programs[at])
        ab_transform_run(model->programs + at + 1, (size_t)model->programs[at], out, made);
    for (size_t i = made; i < n; i++)
        out[i] = INFINITY;
}

double ab_next(ab_stream *s)
{
    if (!s->ahead_left) {
        produce(s, s->ahead, AB_AHEAD);
        s->ahead_left = AB_AHEAD;
    }
    return s->ahead[AB_AHEAD - s->ahead_left--];
}

void ab_fill(ab_stream *s, double *out, size_t n)
{
    size_t done = 0;
    while (done < n && s->ahead_left)
        out[done++] = ab_next(s);
    if (done < n)
        produce(s, out + done, n - done);
}

ab_stream *ab_clone(const ab_stream *s)
{
    ab_stream *copy = s ? malloc(stream_bytes(s->model)) : NULL;
    return copy ? memcpy(copy, s, stream_bytes(s->model)) : NULL;
}

void ab_close(ab_stream *s)
{
    free(s);
}

void ab_save_state(const ab_stream *s, double *state)
{
    memcpy(state, s->state, ab_state_size(s->model) * sizeof(double));
}

void ab_load_state(ab_stream *s, const double *state)
{
    memcpy(s->state, state, ab_state_size(s->model) * sizeof(double));
    s->ahead_left = 0;
}
