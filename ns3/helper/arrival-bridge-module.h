// All of the adapter. ns-3 writes this header itself for a module named arrival-bridge.
#include "ns3/arrival-application.h"
#include "ns3/arrival-helper.h"
#include "ns3/arrival-random-variable.h"
