/* What Python and the other extensions see: the public ABI, the plan, and a stream's state. */
#ifndef AB_KERNEL_API_H
#define AB_KERNEL_API_H

#include "arrivals.h"
#include "plan.h"
#include "transform.h"

/* The state of the process, apart from its random numbers: ab_state_size doubles. It is exact
 * after ab_fill, but not after ab_next, which works ahead. A stream that loads a state keeps its
 * own random numbers, so each load is a fresh retrial from that state. A model's own state comes
 * first, then those of its children in order. */
size_t ab_state_size(const ab_model *model);
void ab_save_state(const ab_stream *stream, double *state);
void ab_load_state(ab_stream *stream, const double *state);

#endif
