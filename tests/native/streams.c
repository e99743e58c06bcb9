/* Puts every model of a library through arrivals.h, and writes its samples to standard output.
 * Each buffer is on the heap and has its exact size, so that a sanitizer sees any overrun. */
#include "arrivals.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { COUNT = 5000, SEED = 11, STREAM = 12, THREADS = 3 };

static const char *current = "";

#define CHECK(holds)                                                         \
    do {                                                                     \
        if (!(holds)) {                                                      \
            fprintf(stderr, "%s: line %d: %s\n", current, __LINE__, #holds); \
            exit(1);                                                         \
        }                                                                    \
    } while (0)

static double *take(ab_stream *stream, size_t n)
{
    double *block = malloc(n ? n * sizeof *block : 1);
    CHECK(stream && block);
    ab_fill(stream, block, n);
    return block;
}

static void expect(ab_stream *stream, const double *expected, size_t n)
{
    double *block = take(stream, n);
    CHECK(memcmp(block, expected, n * sizeof *block) == 0);
    free(block);
}

static void *whole_stream(void *model)
{
    ab_stream *stream = ab_open(model, SEED, STREAM);
    double *samples = take(stream, COUNT);
    ab_close(stream);
    return samples;
}

static void check_blocks(const ab_model *model, const double *expected, int with_next)
{
    ab_stream *stream = ab_open(model, SEED, STREAM);
    for (size_t at = 0, n = 0; at + n + 1 < COUNT; n = (n * 5 + 1) % 263) {
        expect(stream, expected + at, n);
        at += n;
        if (with_next)
            CHECK(ab_next(stream) == expected[at++]);
    }
    ab_close(stream);
}

static void check_clone(const ab_model *model, const double *expected)
{
    ab_stream *stream = ab_open(model, SEED, STREAM);
    expect(stream, expected, 200);
    CHECK(ab_next(stream) == expected[200]);
    ab_stream *clone = ab_clone(stream);
    expect(stream, expected + 201, 1000);
    ab_close(stream);
    expect(clone, expected + 201, COUNT - 201);
    ab_close(clone);
}

/* Sizes stay with their gaps when the calls are mixed, and when the stream is parked in between. */
static void check_sizes_and_parking(const ab_model *model, const double *expected)
{
    double *gaps = malloc(COUNT * sizeof *gaps), *sizes = malloc(COUNT * sizeof *sizes), size;
    ab_stream *stream = ab_open_at(model, SEED, STREAM, 0.0);
    CHECK(gaps && sizes && stream);
    ab_fill_sized(stream, gaps, sizes, COUNT);
    ab_close(stream);
    CHECK(memcmp(gaps, expected, COUNT * sizeof *gaps) == 0);
    CHECK(ab_model_has_sizes(model) == (ab_model_size_kind(model) != NULL));
    for (size_t i = 0; i < COUNT; i++)
        CHECK(ab_model_has_sizes(model) && i < ab_model_length(model) ? sizes[i] >= 0 : !sizes[i]);

    stream = ab_open(model, SEED, STREAM);
    for (size_t at = 0, n = 0; at + n + 4 < COUNT; n = (n * 5 + 1) % 907) {
        double pair[2][2];
        expect(stream, expected + at, n);
        at += n;
        CHECK(stream = ab_resume(ab_park(stream)));
        CHECK(ab_next_sized(stream, &size) == expected[at] && size == sizes[at]);
        CHECK(stream = ab_resume(ab_park(stream)));
        ab_fill_sized(stream, pair[0], pair[1], 2);
        CHECK(pair[0][1] == expected[at + 2] && pair[1][1] == sizes[at + 2]);
        at += 3;
    }
    ab_reseed(stream, 1, 2);
    ab_fill_sized(stream, gaps, sizes, 300);
    ab_close(ab_park(stream));

    CHECK(!ab_open_at(model, 0, 0, NAN) && (stream = ab_open_at(model, SEED, STREAM, 1e7 + 0.5)));
    CHECK(ab_next(stream) == expected[0] || ab_model_has_clock(model));
    ab_close(stream);
    CHECK(stream = ab_open_at(model, SEED, STREAM, -12.5));
    CHECK(ab_next(stream) == expected[0] || ab_model_has_clock(model));
    ab_close(stream);
    free(gaps);
    free(sizes);
}

static void check_threads(const ab_model *model, const double *expected)
{
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, whole_stream, (void *)model) == 0);
    for (int i = 0; i < THREADS; i++) {
        void *samples;
        CHECK(pthread_join(threads[i], &samples) == 0);
        CHECK(memcmp(samples, expected, COUNT * sizeof *expected) == 0);
        free(samples);
    }
}

static void check_mirror(const ab_model *model)
{
    ab_stream *mirror = ab_open_antithetic(model, UINT64_MAX, UINT64_MAX);
    for (size_t i = 0; mirror && i < COUNT && i < ab_model_length(model); i++)
        CHECK(isfinite(ab_next(mirror)));
    ab_close(mirror);
}

int main(void)
{
    CHECK(!ab_model_find("no such model") && !ab_model_find(NULL) && !ab_model_name(SIZE_MAX));
    CHECK(!ab_open(NULL, 0, 0) && !ab_open_antithetic(NULL, 0, 0) && !ab_clone(NULL));
    ab_close(NULL);
    for (size_t index = 0; ab_model_name(index); index++) {
        current = ab_model_name(index);
        const ab_model *model = ab_model_find(current);
        double *samples = whole_stream((void *)model);
        for (size_t i = 0; i < COUNT; i++)
            CHECK(i < ab_model_length(model) ? isfinite(samples[i]) : samples[i] == INFINITY);
        check_blocks(model, samples, 0);
        check_blocks(model, samples, 1);
        check_clone(model, samples);
        check_sizes_and_parking(model, samples);
        check_threads(model, samples);
        check_mirror(model);
        CHECK(fwrite(samples, sizeof *samples, COUNT, stdout) == COUNT);
        free(samples);
    }
    return 0;
}
