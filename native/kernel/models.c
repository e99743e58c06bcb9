/* The kernel alone has no models. `arrival-bridge export` writes this file anew, with the plans. */
#include "stream.h"

const ab_model *const ab_catalogue[] = {NULL};
