// The result recorder "lre": P(X > x) of any signal, with its local correlation and relative error.
//
// It counts and stops exactly as bridge/analysis/lre.py does, where the formulas are explained.
#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <string>
#include <vector>

#include <omnetpp.h>

using namespace omnetpp;

Register_PerObjectConfigOption(CFGID_LRE_ERROR, "lre-error", KIND_STATISTIC, CFG_DOUBLE, "0",
    "The relative error, such as 0.05, at which the `lre` recorder of a statistic is content. The "
    "run ends when all such recorders are. 0 never ends the run.\n"
    "Usage: `<module-full-path>.<statistic-name>.lre-error = 0.05`");
Register_PerObjectConfigOption(CFGID_LRE_TAIL, "lre-tail", KIND_STATISTIC, CFG_DOUBLE, "0.01",
    "The levels x with P(X > x) of at least this must reach `lre-error`.\n"
    "Usage: `<module-full-path>.<statistic-name>.lre-tail = 0.001`");
Register_PerObjectConfigOption(CFGID_LRE_BUDGET, "lre-budget", KIND_STATISTIC, CFG_DOUBLE, "1e8",
    "The number of values after which the `lre` recorder stops waiting for `lre-error`.\n"
    "Usage: `<module-full-path>.<statistic-name>.lre-budget = 1e6`");

namespace arrivalbridge {
namespace {

constexpr int BINS = 1024;
constexpr int CHECK_EVERY = 1000;

struct Level {
    double x, ccdf, localCorrelation, relativeError;
    bool wellCounted, largeSample;
};

// Bin k holds the values in ((k - 1) * width, k * width]. The width is a power of two, and doubles
// when the values outgrow the bins.
class LreCounter {
  public:
    int64_t count() const { return n; }

    void add(double value)
    {
        if (value < low || value > high)
            cover(std::min(low, value), std::max(high, value));
        size_t index = indexOf(value);
        bins[index].values++;
        if (n++ > 0 && value < last) {
            bins[index].falls++;
            bins[indexOf(last)].falls--;
        }
        last = value;
    }

    std::vector<Level> levels() const
    {
        std::vector<Level> levels;
        double v = n, c = 0;
        for (int i = 0; i < BINS; i++) {
            v -= bins[i].values;
            c += bins[i].falls;
            if (bins[i].values == 0 || v == 0)
                continue;
            double ccdf = v / n, fewer = std::min(v, n - v);
            double rho = std::max(1 - c / v / (1 - ccdf), -1.0);
            bool wellCounted = n >= 1000 && fewer >= 100 && c >= 10;
            levels.push_back({(firstBin + i) * width, ccdf, rho,
                              std::sqrt((1 - ccdf) / v * (1 + rho) / (1 - rho)),
                              wellCounted, wellCounted && fewer - c >= 10});
        }
        return levels;
    }

    bool reached(double error, double tail) const
    {
        bool lastIsCounted = false, lowest = true;
        for (const Level& level : levels()) {
            if (!lowest && level.ccdf < tail)
                break;
            if (!(level.relativeError <= error) || (!level.wellCounted && level.ccdf <= 0.5))
                return false;
            lastIsCounted = level.wellCounted;
            lowest = false;
        }
        return lastIsCounted;
    }

  private:
    struct Bin {
        int64_t values = 0;
        int64_t falls = 0;  // into the bin, less those out of it: the running sum counts crossings
    };
    std::vector<Bin> bins = std::vector<Bin>(BINS);
    int64_t n = 0, firstBin = 0;
    double low = INFINITY, high = -INFINITY, width = 0, last = 0;

    size_t indexOf(double value) const { return int64_t(std::ceil(value / width)) - firstBin; }

    void cover(double newLow, double newHigh)
    {
        const double oldWidth = width;
        const int64_t oldFirst = firstBin;
        low = newLow;
        high = newHigh;
        double size = std::max({std::fabs(low), std::fabs(high), 0x1p-900});
        double least = std::max(size * 0x1p-52, high / BINS - low / BINS);
        width = std::max(width, std::ldexp(1.0, std::ilogb(least)));
        while (std::ceil(high / width) - std::ceil(low / width) >= BINS)
            width *= 2;
        firstBin = int64_t(std::ceil(low / width));
        if (width == oldWidth && firstBin == oldFirst)
            return;

        std::vector<Bin> old(BINS);
        old.swap(bins);
        for (int i = 0; i < BINS; i++) {
            if (old[i].values == 0)
                continue;
            Bin& bin = bins[indexOf((oldFirst + i) * oldWidth)];
            bin.values += old[i].values;
            bin.falls += old[i].falls;
        }
    }
};

// The shortest decimal form that reads back as the same number.
std::string decimal(double value)
{
    char text[32];
    for (int digits = 15; digits <= 17; digits++) {
        std::snprintf(text, sizeof text, "%.*g", digits, value);
        if (std::strtod(text, nullptr) == value)
            break;
    }
    return text;
}

}  // namespace

class LreRecorder : public cNumericResultRecorder {
  public:
    ~LreRecorder() override { states.erase(this); }

  protected:
    void init(Context *context) override
    {
        cNumericResultRecorder::init(context);
        std::string path = getComponent()->getFullPath() + "." + getStatisticName();
        error = getEnvir()->getConfig()->getAsDouble(path.c_str(), CFGID_LRE_ERROR);
        tail = getEnvir()->getConfig()->getAsDouble(path.c_str(), CFGID_LRE_TAIL);
        budget = getEnvir()->getConfig()->getAsDouble(path.c_str(), CFGID_LRE_BUDGET);
        if (!(error >= 0 && error < 1))
            throw cRuntimeError("%s: an lre-error of %g is not between 0 and 1; write 5%% as 0.05",
                                path.c_str(), error);
        if (!(tail >= 0 && tail < 1))
            throw cRuntimeError("%s: an lre-tail of %g is not a probability below 1; try 0.001",
                                path.c_str(), tail);
        if (!(budget >= CHECK_EVERY))
            throw cRuntimeError("%s: an lre-budget of %g values is too small; give at least %d",
                                path.c_str(), budget, CHECK_EVERY);
        if (error > 0)
            states[this] = State::WAITING;
    }

    void collect(simtime_t_cref, double value, cObject *) override
    {
        if (std::isnan(value))  // OMNeT++'s mark for a missing value
            return;
        if (std::isinf(value))
            throw cRuntimeError("%s.%s: the lre recorder got an infinite value; filter it out",
                                getComponent()->getFullPath().c_str(), getStatisticName());
        counter.add(value);
        if (error > 0 && counter.count() % CHECK_EVERY == 0)
            check();
    }

    void finish(cResultFilter *) override
    {
        record("count", counter.count());
        if (error > 0)
            record("reached", counter.reached(error, tail));
        for (const Level& level : counter.levels()) {
            std::string at = "(" + decimal(level.x) + ")";
            record("ccdf" + at, level.ccdf);
            record("localCorrelation" + at, level.localCorrelation);
            record("relativeError" + at, level.relativeError);
            record("largeSample" + at, level.largeSample);
        }
    }

  private:
    // The recorders of this run that have an error to reach, and how far each has come.
    enum class State { WAITING, REACHED, OUT_OF_BUDGET };
    static inline std::map<const LreRecorder *, State> states;
    LreCounter counter;
    double error = 0, tail = 0, budget = 0;

    static bool any(State state)
    {
        return std::any_of(states.begin(), states.end(),
                           [state](const auto& each) { return each.second == state; });
    }

    void check()
    {
        states[this] = counter.reached(error, tail) ? State::REACHED
                       : counter.count() >= budget  ? State::OUT_OF_BUDGET
                                                    : State::WAITING;
        if (!any(State::WAITING) && getSimulation()->getSimulationStage() == CTX_EVENT)
            getSimulation()->insertEvent(new Stop);
    }

    // Ending the run from inside emit() would keep the value from the signal's other recorders.
    struct Stop : cEvent {
        Stop() : cEvent("lre")
        {
            setArrivalTime(simTime());
            setSchedulingPriority(SHRT_MIN);
        }
        cEvent *dup() const override { return new Stop; }
        cObject *getTargetObject() const override { return nullptr; }
        void execute() override
        {
            delete this;
            if (any(State::OUT_OF_BUDGET))
                throw cTerminationException("An lre recorder has used up its lre-budget before "
                                            "reaching its relative error");
            throw cTerminationException("The lre recorders have reached their relative error");
        }
    };

    void record(const std::string& what, double value)
    {
        // The statistic's unit and title describe its values, not these figures.
        std::string name = getResultName() + ":" + what;
        getEnvir()->recordScalar(getComponent(), name.c_str(), value);
    }
};

Register_ResultRecorder2("lre", LreRecorder,
    "Records P(X > x) at up to 1024 levels x, each with its local correlation and relative error. "
    "With the option lre-error it ends the run when that error is reached.");

}  // namespace arrivalbridge
