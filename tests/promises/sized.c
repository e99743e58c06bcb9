/* A user's program against the functions for sizes and clocks. The pointers pin their types. */
#include <arrivals.h>
#include <inttypes.h>
#include <stdio.h>

static int (*const has_sizes)(const ab_model *) = ab_model_has_sizes;
static int (*const has_clock)(const ab_model *) = ab_model_has_clock;
static const char *(*const size_kind)(const ab_model *) = ab_model_size_kind;
static uint64_t (*const digest)(const ab_model *) = ab_model_digest;
static ab_stream *(*const open_at)(const ab_model *, uint64_t, uint64_t, double) = ab_open_at;
static double (*const next_sized)(ab_stream *, double *) = ab_next_sized;
static void (*const fill_sized)(ab_stream *, double *, double *, size_t) = ab_fill_sized;
static void (*const reseed)(ab_stream *, uint64_t, uint64_t) = ab_reseed;
static ab_stream *(*const park)(ab_stream *) = ab_park;
static ab_stream *(*const resume)(ab_stream *) = ab_resume;

int main(void)
{
    const ab_model *sized = ab_model_find("sized"), *day = ab_model_find("daily-cycle");
    double gaps[3], sizes[3];
    if (!has_sizes(sized) || has_clock(sized) || has_sizes(day) || !has_clock(day) || size_kind(day))
        return 1;
    printf("%s %" PRIu64 "\n", size_kind(sized), digest(sized));

    ab_stream *stream = ab_open(sized, 1, 0);
    gaps[0] = next_sized(stream, sizes);
    stream = resume(park(stream));
    fill_sized(stream, gaps + 1, sizes + 1, 2);
    for (int i = 0; i < 6; i++)
        printf("%.17g\n", i < 3 ? gaps[i] : sizes[i - 3]);
    reseed(stream, 2, 0);
    ab_close(stream);

    stream = open_at(day, UINT64_MAX, (UINT64_C(1) << 63) + 5, 40000.5);
    printf("%.17g\n", ab_next(stream));
    ab_close(stream);
    return 0;
}
