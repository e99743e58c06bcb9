/* Numbers distinct byte strings: the flows of a capture, or the values of a column.
 * Open addressing, at most half full. A slot holds a string's hash above its number plus one. */
#include <stdlib.h>
#include <string.h>

#include "api.h"

enum { FIRST_CAPACITY = 256, STRIDE = 6 };

static uint64_t mixed(uint64_t state, uint64_t word) {
    state = (state ^ word) * 0x9e3779b97f4a7c15u;
    return state ^ state >> 32;
}

static uint32_t hash_of(const uint8_t *p, size_t length) {
    uint64_t state = length, word;
    for (; length >= 8; p += 8, length -= 8) {
        memcpy(&word, p, 8);
        state = mixed(state, word);
    }
    for (word = 0; length; length--) word = word << 8 | *p++;
    return (uint32_t)mixed(mixed(state, word), 0);
}

static int grow(ab_labels *labels) {
    const size_t capacity = labels->capacity ? 2 * labels->capacity : FIRST_CAPACITY;
    uint64_t *ends = realloc(labels->ends, capacity / 2 * sizeof *ends);
    if (ends == NULL) return 0;
    labels->ends = ends;
    uint64_t *slots = calloc(capacity, sizeof *slots);
    if (slots == NULL) return 0;
    for (size_t i = 0; i < labels->capacity; i++) {
        if (!labels->slots[i]) continue;
        size_t at = labels->slots[i] >> 32 & (capacity - 1);
        while (slots[at]) at = (at + 1) & (capacity - 1);
        slots[at] = labels->slots[i];
    }
    free(labels->slots);
    labels->slots = slots;
    labels->capacity = capacity;
    return 1;
}

static size_t start_of(const ab_labels *labels, size_t number) {
    return number ? labels->ends[number - 1] : 0;
}

static int append(ab_labels *labels, const uint8_t *string, size_t length) {
    const size_t start = start_of(labels, labels->count), end = start + length;
    if (end >= labels->text_room) {
        uint8_t *text = realloc(labels->text, 2 * end + 1);
        if (text == NULL) return 0;
        labels->text = text;
        labels->text_room = 2 * end + 1;
    }
    memcpy(labels->text + start, string, length);
    labels->ends[labels->count++] = end;
    return 1;
}

static int holds(const ab_labels *labels, size_t number, const uint8_t *string, size_t length) {
    const size_t start = start_of(labels, number);
    return labels->ends[number] - start == length && !memcmp(labels->text + start, string, length);
}

/* A look-up reads a slot, then where its string starts, then the string. Each of the three is
 * fetched one stride before the next is needed. */
static inline __attribute__((always_inline)) void prefetch(const ab_labels *labels,
                                                           const uint32_t *hashes) {
    const size_t mask = labels->capacity - 1;
    __builtin_prefetch(labels->slots + (hashes[3 * STRIDE] & mask));
    const uint32_t later = (uint32_t)labels->slots[hashes[2 * STRIDE] & mask];
    if (later > 1) __builtin_prefetch(labels->ends + later - 2);
    const uint64_t sooner = labels->slots[hashes[STRIDE] & mask];
    if (!sooner || sooner >> 32 != hashes[STRIDE]) return;
    __builtin_prefetch(labels->text + start_of(labels, (uint32_t)sooner - 1));
    __builtin_prefetch(labels->text + labels->ends[(uint32_t)sooner - 1]);
}

int ab_number(ab_labels *labels, const uint8_t *text, const int64_t *begin, const int64_t *end,
              size_t n, uint32_t *out) {
    /* Hashing first lets the slots of a large table be fetched ahead. */
    for (size_t i = 0; i < n; i++) out[i] = hash_of(text + begin[i], (size_t)(end[i] - begin[i]));
    for (size_t i = 0; i < n; i++) {
        if (2 * labels->count >= labels->capacity && !grow(labels)) return 0;
        const size_t mask = labels->capacity - 1, length = (size_t)(end[i] - begin[i]);
        if (i + 3 * STRIDE < n) prefetch(labels, out + i);
        const uint8_t *string = text + begin[i];
        size_t at = out[i] & mask;
        for (uint64_t slot; (slot = labels->slots[at]); at = (at + 1) & mask) {
            if (slot >> 32 == out[i] && holds(labels, (uint32_t)slot - 1, string, length)) break;
        }
        if (!labels->slots[at]) {
            if (!append(labels, string, length)) return 0;
            labels->slots[at] = (uint64_t)out[i] << 32 | labels->count;
        }
        out[i] = (uint32_t)labels->slots[at] - 1;
    }
    return 1;
}

void ab_free_labels(ab_labels *labels) {
    free(labels->slots);
    free(labels->ends);
    free(labels->text);
}
