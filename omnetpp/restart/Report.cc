#include "restart/Report.h"

#include <iostream>

#include <omnetpp.h>

#include "Run.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

namespace {

void say(const std::string &line)
{
    std::cout << "RESTART: " << line << std::endl;
}

// Each bin holds the share of the time. Whole numbers get bins of width 1.
void recordImportance(cModule *network, const Histogram &seconds)
{
    std::vector<Histogram::Bin> bins = seconds.bins();
    if (bins.empty())
        return;
    bool whole = std::all_of(bins.begin(), bins.end(),
                             [](const Histogram::Bin &bin) { return bin.edge == std::floor(bin.edge); });
    double width = whole ? std::max(1.0, seconds.width()) : seconds.width();
    std::vector<double> edges{bins[0].edge};
    while (edges.back() <= bins.back().edge)
        edges.push_back(bins[0].edge + width * edges.size());
    cHistogram histogram("restart:importance", static_cast<cIHistogramStrategy *>(nullptr), true);
    histogram.setBinEdges(edges);
    for (const Histogram::Bin &bin : bins)
        histogram.collectWeighted(bin.edge, bin.weight / bins[0].tail);
    getEnvir()->recordStatistic(network, histogram.getName(), &histogram);
}

// With no success in n trials, the probability is below 3 / n with 95% confidence. Trials from one
// state may fail together, so each entrance into the highest stage counts as one.
double rateBound(const Result &result)
{
    size_t count = result.thresholds.size();
    double weight = count < 2 ? 1 : result.thresholds[count - 2].weight;
    return 3 * weight / result.estimate.rate.denominator();
}

void record(cModule *network, const Options &options, const Result &result)
{
    const Estimate &estimate = result.estimate;
    auto recordQuotient = [&](const char *name, const Quotient &quotient) {
        network->recordScalar(name, estimate.sawEvent() ? quotient.value() : NAN);
    };
    recordQuotient("restart:rate", estimate.rate);
    recordQuotient("restart:mean", estimate.mean);
    if (!options.per.empty())
        recordQuotient("restart:ratio", estimate.ratio);
    network->recordScalar("restart:relativeError", estimate.relativeError());
    if (!estimate.sawEvent())
        network->recordScalar("restart:rateBound", rateBound(result));
    network->recordScalar("restart:reached", result.reached);
    network->recordScalar("restart:trusted", estimate.sawEvent() && result.caveats.empty());
    network->recordScalar("restart:excessVariance", result.excessVariance);
    network->recordScalar("restart:replications", estimate.replications);
    network->recordScalar("restart:events", result.events);
    network->recordScalar("restart:forks", result.forks);
    recordImportance(network, estimate.importance);
}

std::string summary(const Estimate &estimate)
{
    if (!estimate.sawEvent())
        return opp_stringf("no event in %.0f replications", estimate.replications);
    std::string text = opp_stringf("rate %.4g/s, mean %.4g", estimate.rate.value(), estimate.mean.value());
    if (estimate.ratio.denominator() != 0)
        text += opp_stringf(", ratio %.4g", estimate.ratio.value());
    return text + opp_stringf(", relative error %.3g%%, from %.0f replications",
                              100 * estimate.relativeError(), estimate.replications);
}

std::string withoutEvent(const Options &options, const Result &result)
{
    std::string text = "RESTART never saw \"" + options.event + "\", so it has no estimate";
    std::vector<Histogram::Bin> bins = result.estimate.importance.bins();
    if (!bins.empty())
        text += opp_stringf("; the importance rose to %g, and if it leads to the event, bursts of "
                            "that come less often than about %.1e/s", bins.back().edge,
                            rateBound(result));
    return text;
}

} // namespace

void printPlan(const Plan &plan, bool assumesSteadyState)
{
    std::string end = std::isinf(plan.span.end) ? "the model's end" : opp_stringf("%g s", plan.span.end);
    say(opp_stringf("each replication measures from t=%g s to %s%s", plan.span.warmUp, end.c_str(),
                    assumesSteadyState ? ", which stands for the steady state" : ""));
    std::string values, retrials;
    double weight = 1;
    for (const Threshold &threshold : plan.thresholds) {
        values += opp_stringf(" %g", threshold.value);
        retrials += opp_stringf(" %.0f", std::exchange(weight, threshold.weight) / threshold.weight);
    }
    say(values.empty() ? "no thresholds: the event is not rare, or the importance is often at its peak"
                       : "thresholds" + values + "; retrials" + retrials);
}

void printProgress(const Estimate &estimate)
{
    say("so far " + summary(estimate));
}

void report(const Options &options, const Result &result)
{
    cModule *network = getSimulation()->getSystemModule();
    cContextSwitcher context(network);
    const Estimate &estimate = result.estimate;
    record(network, options, result);
    say(summary(estimate) + opp_stringf(" (%.3g events and %.0f forks)", result.events, result.forks));
    if (!result.stoppedBy.empty() && !result.reached)
        warn(network, opp_stringf("RESTART was ended by %s, before it had reached restart-error = %g",
                                  result.stoppedBy.c_str(), options.error));
    if (!estimate.sawEvent())
        warn(network, withoutEvent(options, result));
    else if (!options.per.empty() && estimate.ratio.denominator() == 0)
        warn(network, "restart-per = \"" + options.per + "\" sums to 0, so there is no ratio");
    for (const std::string &caveat : result.caveats)
        warn(network, "RESTART's estimate cannot be trusted: " + caveat);
}

} // namespace arrivalbridge::restart
