// All of the adapter. ns-3 writes this header itself for a module named arrival-bridge.
#include "arrival-application.h"
#include "arrival-helper.h"
#include "arrival-random-variable.h"
