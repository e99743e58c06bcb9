// One stream of the client, as a module uses it: transformed, checked, and with its clock set.
#ifndef ARRIVAL_BRIDGE_DRAWS_H
#define ARRIVAL_BRIDGE_DRAWS_H

#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include <omnetpp.h>

#include "Transform.h"
#include "client/client.h"

namespace arrivalbridge {

// Every failure is a cRuntimeError with one line for the user.
class Draws {
  public:
    // `options.start` is the simulation time at which the first gap begins. `owner` is named in
    // messages, and is the context of the transform, which may be null.
    Draws(const std::shared_ptr<Process> &process, const StreamOptions &options,
          std::shared_ptr<NedTransform> transform, omnetpp::cComponent *owner);

    // The next finite value, in seconds if the transform gives a time; none at the stream's end.
    std::optional<double> nextValue();

    // The same, and it must not be negative.
    std::optional<double> nextGap()
    {
        std::optional<double> gap = nextValue();
        if (gap && *gap < 0)
            refuse(*gap);
        return gap;
    }

    // The size of the arrival that ends the last gap, before any transform.
    double size() const { return size_; }

    // Records what Python needs to draw the same samples, as scalars of the owner.
    void recordIdentity(const std::string &prefix) const;

  private:
    [[gnu::noinline]] double transformed(double value);
    [[noreturn]] void refuse(double value) const;

    StreamOptions options_;
    Source source_;
    std::shared_ptr<NedTransform> transform_;
    double size_ = 0;
    uint64_t count_ = 0;
    bool hasClock_;
    double modelTime_ = 0, transformedTime_ = 0; // sums of gaps, kept for a model with a clock
    omnetpp::cComponent *owner_;
};

// `size` after the transform, if there is one: in seconds for service times, otherwise in bytes.
// It is refused if it is negative, or more than a packet's length can hold.
double checkedSize(double size, SizeKind kind, NedTransform *transform, omnetpp::cComponent *owner);

} // namespace arrivalbridge

#endif
