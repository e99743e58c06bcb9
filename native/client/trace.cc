// A trace file, replayed once. No request can make a server read a path, so a Python of this
// program's own reads it.
#include "forks.h"
#include "processes.h"
#include "python.h"

#include <map>
#include <utility>

namespace arrivalbridge {
namespace {

class TraceFeed : public Feed {
  public:
    TraceFeed(std::shared_ptr<Process> holder, Block all) : holder_(std::move(holder)), rest_(all)
    {
    }

    Block nextBlock() override { return std::exchange(rest_, {}); }

  private:
    const std::shared_ptr<Process> holder_;
    const TimeDependence dependence_{true};
    Block rest_;
};

class TraceProcess : public Process {
  public:
    explicit TraceProcess(const std::string &path)
        : path_(path), values_(Python({"arrivals", path}).readDoubles())
    {
        traits_.sizeKind = SizeKind{static_cast<uint32_t>(values_.at(0))};
        traits_.whyNoSizes = path + ": the trace has no sizes; give one that has";
    }

  private:
    std::unique_ptr<Feed> openFeed(const StreamOptions &options) override
    {
        if (options.antithetic)
            throw Error(path_ + ": a trace has no antithetic stream; fit a model to it");
        const double *gaps = values_.data() + 1;
        const double *end = gaps + (values_.size() - 1) / (hasSizes() ? 2 : 1);
        const Block all{gaps, end, options.sizes ? end : nullptr};
        return std::make_unique<TraceFeed>(shared_from_this(), all);
    }

    const std::string path_;
    const std::vector<double> values_; // the kind of the sizes, the gaps, then any sizes
};

} // namespace

std::shared_ptr<Process> openTrace(const std::string &path)
{
    // Sources that differ only in their transform share the gaps.
    static std::map<std::string, std::weak_ptr<Process>> traces;
    auto process = traces[path].lock();
    if (!process)
        traces[path] = process = std::make_shared<TraceProcess>(path);
    return process;
}

} // namespace arrivalbridge
