// What ArrivalProcess sends when its sizes are service times.
#ifndef ARRIVAL_BRIDGE_JOB_H
#define ARRIVAL_BRIDGE_JOB_H

namespace arrivalbridge {

// The name of the message parameter that holds the service time, in seconds. A user's own module
// reads it with message->par("serviceTime"), and needs no header of ours.
constexpr const char *SERVICE_TIME = "serviceTime";

} // namespace arrivalbridge

#endif
