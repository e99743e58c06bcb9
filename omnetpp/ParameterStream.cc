// What arrival(), arrivalValue() and arrivalSize() return, once their stream is found.
#include <cstring>
#include <limits>

#include "ParameterStreams.h"
#include "Run.h"

using namespace omnetpp;

namespace arrivalbridge {
namespace {

// Whether the parameter is a call of arrival() and nothing else, so that its value is the gap.
bool isPlainCall(const cPar &parameter)
{
    const std::string text = parameter.str(), opening = "arrival(";
    if (text.compare(0, opening.size(), opening) != 0)
        return false;
    size_t at = opening.size();
    bool quoted = false;
    for (int depth = 1; depth > 0 && at < text.size(); at++) {
        if (quoted && text[at] == '\\')
            at++;
        else if (text[at] == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (text[at] == '(') - (text[at] == ')');
    }
    return at == text.size();
}

// The one application of INET 4 that stops the run at a gap of 0.
bool refusesZeroGaps(const cComponent *owner)
{
    return std::strcmp(owner->getClassName(), "inet::UdpBasicBurst") == 0;
}

} // namespace

ParameterStream::ParameterStream(const CallSite &site, cComponent *owner, int ordinal)
    : site_(site), owner_(owner), positiveGaps_(refusesZeroGaps(owner)), ordinal_(ordinal)
{
    if (int index = owner->findPar(site.parameter.c_str()); index >= 0)
        inspectParameter(owner->par(index));
}

void ParameterStream::inspectParameter(const cPar &parameter)
{
    wholeSizes_ = parameter.getType() != cPar::DOUBLE;
    if (!parameter.isVolatile()) {
        warnOnce(owner_, site_.parameter + " is not volatile, so it gets one sample of " +
                 site_.model + " and keeps it for the whole run; for a new sample each time, use a "
                 "parameter that is declared volatile");
        return;
    }
    bool hasClock = site_.process->hasClock();
    if (site_.forSizes || !(hasClock || CarriedRounding::isNeeded()))
        return;
    if (isPlainCall(parameter)) {
        rounds_ = true;
        followsClock_ = hasClock && !site_.transform;
    }
    else if (parameter.str().find("arrival(") != std::string::npos) {
        if (SimTime::getScaleExp() > SIMTIME_NS)
            warnOnce(owner_, site_.parameter + " computes with the gap, so each result is rounded "
                     "to the simtime-resolution by itself, which distorts the rate if gaps are as "
                     "short; move the arithmetic into the transform, as in "
                     "arrival(\"model.xml\", \"$ARRIVAL / 2\")");
        if (hasClock)
            warnOnce(owner_, site_.parameter + " computes with the gap, so the cycle or schedule of " +
                     site_.model + " may leave simulation time; to change the load alone, scale the "
                     "model with `arrival-bridge scale`");
    }
}

Draws &ParameterStream::open(Moment now)
{
    StreamOptions options;
    options.seed = streamSeed(owner_);
    options.stream = site_.stream ? *site_.stream
                                  : claimStream(owner_->getFullPath() + "." + site_.parameter);
    options.sizes = site_.process->hasSizes();
    options.start = now.time.dbl();
    draws_.emplace(site_.process, options, site_.forSizes ? nullptr : site_.transform, owner_);
    lastArrival_ = now.time;
    if (ParameterStreams::current().isRecording())
        record();
    return *draws_;
}

void ParameterStream::record() const
{
    std::string suffix = ordinal_ > 1 ? "#" + std::to_string(ordinal_) : "";
    if (draws_)
        draws_->recordIdentity(site_.parameter + suffix + ":");
}

double ParameterStream::gap(Moment now)
{
    std::optional<double> gap;
    if (!ended_)
        gap = followsClock_ ? gapOnClock(now) : draws(now).nextGap();
    if (!gap || *gap > secondsLeft(now.time))
        return gapAfterEnd(gap, now);
    double seconds = rounds_ && !followsClock_ ? round_(*gap) : *gap;
    standstill_.check(seconds, owner_);
    if (dueSize_)
        dueSize_->push(draws_->size(), now.event);
    // The smallest positive number still schedules the arrival at the same instant.
    return positiveGaps_ && seconds == 0 ? std::numeric_limits<double>::min() : seconds;
}

// An application need not ask at the instant of an arrival: it may sleep, or wait for a reply. The
// model's clock must stay with simulation time, so the answer is the time until the model's next
// arrival, and those that were due meanwhile are skipped.
std::optional<double> ParameterStream::gapOnClock(Moment now)
{
    for (Draws &source = draws(now);;) {
        std::optional<double> gap = source.nextGap();
        if (!gap || *gap > secondsLeft(lastArrival_))
            return gap ? std::optional(*gap + (lastArrival_ - now.time).dbl()) : gap;
        bool punctual = lastArrival_ == now.time;
        double rounded = round_(*gap);
        lastArrival_ += rounded;
        if (punctual)
            return rounded;
        if (lastArrival_ >= now.time) {
            // As the application will add it, since a double cannot hold every number of ticks.
            double rest = (lastArrival_ - now.time).dbl();
            lastArrival_ = now.time + rest;
            return rest;
        }
        standstill_.check(rounded, owner_);
    }
}

// A parameter cannot say "never". The nearest is a gap that takes up nearly all the time left;
// a run that has no limit and gets there is stopped.
double ParameterStream::gapAfterEnd(std::optional<double> gap, Moment now)
{
    if (!ended_)
        warn(owner_, site_.parameter + ": " +
             (gap ? beyondTimeRange(*gap) : site_.model + " has ended, and so do its arrivals"));
    else if (secondsLeft(now.time) < 0.02 * SimTime::getMaxTime().dbl())
        throw ranOut();
    ended_ = true;
    return 0.99 * secondsLeft(now.time);
}

double ParameterStream::value(Moment now)
{
    std::optional<double> value = draws(now).nextValue();
    if (!value)
        throw ranOut();
    if (dueSize_)
        dueSize_->push(draws_->size(), now.event);
    return *value;
}

cValue ParameterStream::size(Moment now)
{
    std::optional<double> due = dueSize_->at(now.event);
    SizeKind kind = site_.process->sizeKind();
    double size = checkedSize(due ? *due : unpairedSize(now), kind, site_.transform.get(), owner_);
    if (kind == SizeKind::Seconds)
        return cValue(size, "s");
    return wholeSizes_ ? cValue(static_cast<intval_t>(std::llround(size)), "B") : cValue(size, "B");
}

// The next size of this call's own stream, for a packet that ends no gap.
double ParameterStream::unpairedSize(Moment now)
{
    unpairedEvents_ += now.event != lastUnpairedEvent_ && unpairedEvents_ < 3;
    lastUnpairedEvent_ = now.event;
    if (unpairedEvents_ == 2 && !dueSize_->hasGaps())
        warnOnce(owner_, site_.parameter + ": this module draws no gaps from " + site_.model +
                 ", so its sizes are independent of its gaps; to pair them, use arrival() with the "
                 "same file in a parameter of the same module");
    if (!draws(now).nextValue())
        throw ranOut();
    return draws_->size();
}

cRuntimeError ParameterStream::ranOut() const
{
    return cRuntimeError("%s.%s: %s has no more samples; end the run sooner with sim-time-limit, "
                         "or replay it in a loop", owner_->getFullPath().c_str(),
                         site_.parameter.c_str(), site_.model.c_str());
}

} // namespace arrivalbridge
