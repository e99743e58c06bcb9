/* arrival-bridge: correlated arrival processes. Link with -larrivals -lm.
 *
 * The samples are a function of (model, seed, stream) alone. Times are seconds. Models are
 * constant and may be shared between threads; a stream belongs to one thread at a time. */
#ifndef ARRIVALS_H
#define ARRIVALS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ab_model ab_model;
typedef struct ab_stream ab_stream;

/* The model exported from the file with this stem; NULL if there is none. */
const ab_model *ab_model_find(const char *name);

/* The name of the library's model number `index`, from 0; NULL past the last. */
const char *ab_model_name(size_t index);

/* How many samples a stream has: UINT64_MAX, unless the model replays a trace once.
 * Past its end a stream gives INFINITY. */
uint64_t ab_model_length(const ab_model *model);

/* Whether each arrival has a size, and what the sizes count: bytes of a "frame", of an "ip" packet
 * or of a "payload", "seconds" of service, or a plain "number". NULL for a model without sizes. */
int ab_model_has_sizes(const ab_model *model);
const char *ab_model_size_kind(const ab_model *model);

/* Whether the arrivals depend on the time at which a stream starts, as with a daily cycle. */
int ab_model_has_clock(const ab_model *model);

/* Identifies the model file that was exported: its length in bytes times 2^32, plus its CRC-32
 * (that of zlib). 0 if the model did not come from a file. */
uint64_t ab_model_digest(const ab_model *model);

/* A stream in its stationary state; NULL if `model` is NULL or memory has run out. */
ab_stream *ab_open(const ab_model *model, uint64_t seed, uint64_t stream);

/* A stream that begins when the model's clock shows `start` seconds; ab_open begins at 0. Without
 * a clock, `start` changes nothing. NULL also if `start` is not finite. */
ab_stream *ab_open_at(const ab_model *model, uint64_t seed, uint64_t stream, double start);

/* The mirror image of that stream, for variance reduction; NULL also if the model has none. */
ab_stream *ab_open_antithetic(const ab_model *model, uint64_t seed, uint64_t stream);

/* The next sample, or the next n. The two may be mixed, and the block size changes nothing. */
double ab_next(ab_stream *stream);
void ab_fill(ab_stream *stream, double *out, size_t n);

/* The same gaps, each with the size of the arrival that ends it. They may be mixed with ab_next and
 * ab_fill, which pass over the sizes. A size is 0 if the model has none, or past the end. */
double ab_next_sized(ab_stream *stream, double *size);
void ab_fill_sized(ab_stream *stream, double *gaps, double *sizes, size_t n);

/* Goes on from the same hidden state with the random numbers of (seed, number), as a retrial of
 * importance splitting needs. Samples that were already made ahead still come first: up to 63
 * after ab_next, and none after ab_fill, unless the model is built from other models. */
void ab_reseed(ab_stream *stream, uint64_t seed, uint64_t number);

/* An independent copy that goes on with the same samples; NULL if memory has run out. */
ab_stream *ab_clone(const ab_stream *stream);

/* For programs with very many streams. ab_park packs a stream into a fraction of its memory, and
 * ab_resume unpacks it; the samples stay the same. Each frees what it was given, unless it returns
 * NULL because memory has run out. A parked stream may only be resumed, cloned or closed. */
ab_stream *ab_park(ab_stream *stream);
ab_stream *ab_resume(ab_stream *parked);

/* Frees a stream. NULL is allowed. */
void ab_close(ab_stream *stream);

/* The instructions in use: "scalar", "neon", "avx2" or "avx512". All give the same bits. The
 * environment variable ARRIVAL_BRIDGE_PATH, read on opening a stream, can name a narrower path. */
const char *ab_vector_path(void);

#ifdef __cplusplus
}
#endif

#endif
