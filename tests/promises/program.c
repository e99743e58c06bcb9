/* A user's program, written against the first release's header. It must always build and run. */
#include <arrivals.h>
#include <stdio.h>

/* With warnings as errors, these lines fail if a function's type changes. */
static const ab_model *(*const find)(const char *) = ab_model_find;
static const char *(*const name)(size_t) = ab_model_name;
static uint64_t (*const length)(const ab_model *) = ab_model_length;
static ab_stream *(*const open_plain)(const ab_model *, uint64_t, uint64_t) = ab_open;
static ab_stream *(*const open_mirror)(const ab_model *, uint64_t, uint64_t) = ab_open_antithetic;
static double (*const next)(ab_stream *) = ab_next;
static void (*const fill)(ab_stream *, double *, size_t) = ab_fill;
static ab_stream *(*const copy)(const ab_stream *) = ab_clone;
static void (*const release)(ab_stream *) = ab_close;
static const char *(*const path)(void) = ab_vector_path;

int main(void)
{
    const ab_model *model = find(name(0));
    ab_stream *stream = open_plain(model, 1, 0);
    if (!stream || length(model) != UINT64_MAX || open_mirror(model, 1, 0) || !*path())
        return 1;
    double gaps[4] = {next(stream), 0, 0, 0};
    ab_stream *clone = copy(stream);
    release(stream);
    fill(clone, gaps + 1, 3);
    release(clone);
    for (int i = 0; i < 4; i++)
        printf("%.17g\n", gaps[i]);
    return 0;
}
