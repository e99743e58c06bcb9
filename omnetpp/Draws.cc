#include "Draws.h"

#include "Run.h"

using namespace omnetpp;

namespace arrivalbridge {
namespace {

StreamOptions withClock(StreamOptions options, const Process &process, const cComponent *owner)
{
    options.start = process.hasClock() ? clockStart(owner) + options.start : 0;
    return options;
}

} // namespace

Draws::Draws(const std::shared_ptr<Process> &process, const StreamOptions &options,
             std::shared_ptr<NedTransform> transform, cComponent *owner)
    : options_(withClock(options, *process, owner)),
      source_(asRuntimeError([&] { return Source(process, options_); })),
      transform_(std::move(transform)), hasClock_(process->hasClock()), owner_(owner)
{
}

std::optional<double> Draws::nextValue()
{
    double value;
    auto draw = [&] { return options_.sizes ? source_.next(value, size_) : source_.next(value); };
    if (!asRuntimeError(draw))
        return std::nullopt;
    count_++;
    if (transform_)
        value = transformed(value);
    if (!std::isfinite(value))
        refuse(value);
    return value;
}

double Draws::transformed(double value)
{
    double result = transform_->apply(value, "s", owner_);
    if (hasClock_) {
        modelTime_ += value;
        transformedTime_ += result;
        bool timeToCheck = count_ >= 16 && (count_ & (count_ - 1)) == 0;
        if (timeToCheck && std::fabs(transformedTime_ - modelTime_) > 0.01 * modelTime_)
            warnOnce(owner_, "the transform \"" + transform_->text() + "\" also stretches or "
                     "shrinks the model's cycle or schedule, which then leaves simulation time; to "
                     "change the load alone, scale the model with `arrival-bridge scale`");
    }
    return result;
}

void Draws::recordIdentity(const std::string &prefix) const
{
    owner_->recordScalar((prefix + "seed").c_str(), options_.seed);
    owner_->recordScalar((prefix + "stream").c_str(), options_.stream);
    if (hasClock_)
        owner_->recordScalar((prefix + "start").c_str(), options_.start);
}

void Draws::refuse(double value) const
{
    bool finite = std::isfinite(value);
    throw cRuntimeError("%s: sample %s is %g, and a %s; use a transform that %s",
                        owner_->getFullPath().c_str(), std::to_string(count_).c_str(), value,
                        finite ? "gap cannot be negative" : "sample must be finite",
                        finite ? "prevents it, such as \"max($ARRIVAL, 0)\" or \"fabs($ARRIVAL)\""
                               : "bounds it, such as \"min(fabs($ARRIVAL), 1000)\"");
}

double checkedSize(double size, SizeKind kind, NedTransform *transform, cComponent *owner)
{
    constexpr double MAX_SIZE = 1e18; // its bits fit an int64_t
    if (transform)
        size = transform->apply(size, kind == SizeKind::Seconds ? "s" : "B", owner);
    if (!(size >= 0 && size <= MAX_SIZE))
        throw cRuntimeError("%s: a size is %g, and must lie between 0 and %g; give the sizes a "
                            "transform that bounds them, such as \"min(max($ARRIVAL, 0), 1500)\"",
                            owner->getFullPath().c_str(), size, MAX_SIZE);
    return size;
}

} // namespace arrivalbridge
