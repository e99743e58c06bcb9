/* Writes the vector path's name, then for each model of a library its gaps and its sizes, and the
 * gaps of its mirror image or zeros. The blocks have many lengths. The file is argv[1]. */
#include "arrivals.h"

#include <stdio.h>

enum { COUNT = 4000, SEED = 11, STREAM = 12 };
static double rows[3][COUNT];

int main(int argc, char **argv)
{
    FILE *file = argc > 1 ? fopen(argv[1], "wb") : NULL;
    if (!file)
        return 1;
    fprintf(file, "%s\n", ab_vector_path());
    for (size_t index = 0; ab_model_name(index); index++) {
        const ab_model *model = ab_model_find(ab_model_name(index));
        ab_stream *stream = ab_open_at(model, SEED, STREAM, 12345.678);
        for (size_t at = 0, n = 1; at < COUNT; at += n) {
            n = (n * 5 + 1) % 263;
            n = n < COUNT - at ? n : COUNT - at;
            ab_fill_sized(stream, rows[0] + at, rows[1] + at, n);
        }
        ab_stream *mirror = ab_open_antithetic(model, UINT64_MAX, STREAM);
        for (size_t at = 0; at < COUNT; at++)
            rows[2][at] = mirror ? ab_next(mirror) : 0.0;
        ab_close(stream);
        ab_close(mirror);
        fwrite(rows, sizeof rows, 1, file);
    }
    return fclose(file) != 0;
}
