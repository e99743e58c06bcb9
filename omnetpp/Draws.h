// A stream of the client, passed through a transform that OMNeT++ itself evaluates.
#ifndef ARRIVAL_BRIDGE_DRAWS_H
#define ARRIVAL_BRIDGE_DRAWS_H

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include <omnetpp.h>

#include "client/client.h"

namespace arrivalbridge {

class Expression;

// Every failure is a cRuntimeError with the client's one line.
class Draws {
  public:
    // `owner` is the context of the transform, and so gives it its random number generators.
    Draws(const Origin &origin, const std::string &transform, uint64_t seed, uint64_t stream,
          omnetpp::cComponent *owner);

    // The next finite value, in seconds if the transform gives a time; none at the stream's end.
    std::optional<double> nextValue() { return next(true); }

    // The same, and it must not be negative.
    std::optional<double> nextGap() { return next(false); }

  private:
    std::optional<double> next(bool mayBeNegative);
    [[noreturn]] void refuse(double value) const;

    omnetpp::cComponent *owner_;
    std::shared_ptr<Expression> transform_;
    std::optional<Source> source_;
    uint64_t count_ = 0;
};

// The seconds that simulation time can still advance, a little short so that rounding is safe.
double secondsLeft();

// The warning for a gap longer than that.
std::string beyondTimeRange(double gap);

} // namespace arrivalbridge

#endif
