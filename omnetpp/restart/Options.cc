#include "restart/Options.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <functional>

#include <omnetpp.h>

#include "restart/System.h"
#include "restart/Tally.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

Register_PerRunConfigOption(CFGID_RESTART_IMPORTANCE, "restart-importance", CFG_STRING, "",
    "Turns RESTART on, and names the value that rises on the way to the rare event: a module and "
    "one of its signals or statistics, such as `\"server:queueLength\"`.");
Register_PerRunConfigOption(CFGID_RESTART_EVENT, "restart-event", CFG_STRING, "",
    "The rare event, such as `\"server:lost\"`. Its values are summed, and an object counts as 1.");
Register_PerRunConfigOption(CFGID_RESTART_PER, "restart-per", CFG_STRING, "",
    "What the rare event is a share of, such as `\"queue:incomingPackets\"`. The quotient of their "
    "sums is recorded as `restart:ratio`.");
Register_PerRunConfigOption(CFGID_RESTART_ERROR, "restart-error", CFG_DOUBLE, "0.1",
    "The relative standard error at which RESTART ends.");
Register_PerRunConfigOption(CFGID_RESTART_BUDGET, "restart-budget", CFG_DOUBLE, "2e9",
    "The number of events after which RESTART ends with what is known. A fork counts as 2,000. "
    "`cpu-time-limit` and `real-time-limit` end it too.");
Register_PerRunConfigOption(CFGID_RESTART_THRESHOLDS, "restart-thresholds", CFG_CUSTOM, nullptr,
    "The rising values of the importance at which a path splits, such as `10 14 18`. By default, "
    "pilot runs choose them.");
Register_PerRunConfigOption(CFGID_RESTART_RETRIALS, "restart-retrials", CFG_CUSTOM, nullptr,
    "Into how many trials a path splits: one number, or one for each of `restart-thresholds`. By "
    "default, pilot runs choose them.");
Register_PerRunConfigOptionU(CFGID_RESTART_LENGTH, "restart-length", "s", nullptr,
    "The simulated time that each replication measures, after `warmup-period`. By default, pilot "
    "runs choose it.");
Register_PerRunConfigOption(CFGID_RESTART_WORKERS, "restart-workers", CFG_INT, nullptr,
    "How many replications run at once. The default is one for each core, up to 16. The result "
    "does not depend on it.");

namespace {

constexpr int MAX_DEFAULT_WORKERS = 16;
constexpr int MAX_WORKERS = 256;
constexpr double MAX_RETRIALS = 10000;

const char *givenText(const cConfigOption *option)
{
    return getEnvir()->getConfig()->getConfigValue(option->getName());
}

void require(bool holds, const cConfigOption *option, const std::string &remedy)
{
    if (!holds)
        throw cRuntimeError("%s is %s; %s", option->getName(),
                            givenText(option) ? givenText(option) : "not given", remedy.c_str());
}

std::vector<double> numbers(const cConfigOption *option)
{
    std::vector<double> found;
    for (const std::string &word :
         cStringTokenizer(opp_nulltoempty(givenText(option)), " \t,\"[]").asVector()) {
        char *end;
        found.push_back(std::strtod(word.c_str(), &end));
        require(!*end && std::isfinite(found.back()), option,
                "give plain numbers, with spaces between them");
    }
    return found;
}

double timeLimit(const char *name)
{
    double limit = getEnvir()->getConfig()->getAsDouble(cConfigOption::get(name), -1);
    return limit < 0 ? INFINITY : limit;
}

void readThresholds(Options &options)
{
    std::vector<double> &thresholds = options.thresholds, &retrials = options.retrials;
    thresholds = numbers(CFGID_RESTART_THRESHOLDS);
    bool rising = std::adjacent_find(thresholds.begin(), thresholds.end(),
                                     std::greater_equal<>()) == thresholds.end();
    require(rising && thresholds.size() <= MAX_THRESHOLDS, CFGID_RESTART_THRESHOLDS,
            opp_stringf("give at most %d numbers, each above the one before", MAX_THRESHOLDS));

    retrials = numbers(CFGID_RESTART_RETRIALS);
    if (retrials.empty())
        return;
    require(!thresholds.empty(), CFGID_RESTART_THRESHOLDS, "restart-retrials needs it");
    if (retrials.size() == 1)
        retrials.resize(thresholds.size(), retrials[0]);
    require(retrials.size() == thresholds.size(), CFGID_RESTART_RETRIALS,
            opp_stringf("give one number, or one for each of the %d thresholds",
                        static_cast<int>(thresholds.size())));
    for (double count : retrials)
        require(count >= 1 && count <= MAX_RETRIALS && count == std::floor(count),
                CFGID_RESTART_RETRIALS, opp_stringf("give whole numbers from 1 to %g", MAX_RETRIALS));
}

void readTimes(Options &options)
{
    options.warmUp = getSimulation()->getWarmupPeriod().dbl();
    options.simTimeLimit = timeLimit("sim-time-limit");
    options.cpuTimeLimit = timeLimit("cpu-time-limit");
    options.realTimeLimit = timeLimit("real-time-limit");
    require(options.simTimeLimit > options.warmUp, cConfigOption::get("sim-time-limit"),
            "RESTART needs time to measure after warmup-period");
    if (givenText(CFGID_RESTART_LENGTH)) {
        options.length = getEnvir()->getConfig()->getAsDouble(CFGID_RESTART_LENGTH);
        require(*options.length > 0 && std::isfinite(*options.length), CFGID_RESTART_LENGTH,
                "give a time above 0");
    }
}

void requireForkableRun()
{
    os::requireFork();
    if (getEnvir()->isGUI())
        throw cRuntimeError("RESTART cannot fork a graphical interface such as Qtenv; run with "
                            "-u Cmdenv (and without cmdenv-fake-gui), or remove the restart-* "
                            "options");
    cScheduler *scheduler = getSimulation()->getScheduler();
    if (typeid(*scheduler) != typeid(cSequentialScheduler))
        throw cRuntimeError("RESTART cannot fork a parallel, real-time or emulating run, and the "
                            "scheduler is %s; use the default scheduler-class",
                            scheduler->getClassName());
}

} // namespace

std::optional<Options> readOptions()
{
    cConfiguration *config = getEnvir()->getConfig();
    Options options;
    options.importance = config->getAsString(CFGID_RESTART_IMPORTANCE);
    options.event = config->getAsString(CFGID_RESTART_EVENT);
    options.per = config->getAsString(CFGID_RESTART_PER);
    if (options.importance.empty() && options.event.empty())
        return std::nullopt;
    requireForkableRun();
    require(!options.importance.empty(), CFGID_RESTART_IMPORTANCE,
            "name the value that rises on the way to restart-event, as in \"server:queueLength\"");
    require(!options.event.empty(), CFGID_RESTART_EVENT,
            "name the rare event, as in \"server:lost\"");

    options.error = config->getAsDouble(CFGID_RESTART_ERROR);
    require(options.error > 0 && options.error < 1, CFGID_RESTART_ERROR,
            "give a relative error between 0 and 1, such as 0.1");
    options.budget = config->getAsDouble(CFGID_RESTART_BUDGET);
    require(options.budget >= 1, CFGID_RESTART_BUDGET, "give a number of events, such as 1e9");
    long workers = config->getAsInt(CFGID_RESTART_WORKERS, std::min(os::cores(), MAX_DEFAULT_WORKERS));
    require(workers >= 1 && workers <= MAX_WORKERS, CFGID_RESTART_WORKERS,
            opp_stringf("give 1 to %d", MAX_WORKERS));
    options.workers = static_cast<int>(workers);
    readThresholds(options);
    readTimes(options);
    return options;
}

} // namespace arrivalbridge::restart
