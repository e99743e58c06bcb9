// A trace file, replayed once. No request can make a server read a path, so a Python of this
// program's own reads it.
#include "processes.h"
#include "python.h"

#include <map>
#include <utility>

namespace arrivalbridge {
namespace {

class TraceFeed : public Feed {
  public:
    TraceFeed(std::shared_ptr<Process> holder, Block gaps) : holder_(std::move(holder)), gaps_(gaps)
    {
    }

    Block nextBlock() override { return std::exchange(gaps_, {}); }

  private:
    const std::shared_ptr<Process> holder_;
    Block gaps_;
};

class TraceProcess : public Process {
  public:
    explicit TraceProcess(const std::string &path)
        : path_(path), gaps_(Python({"trace", path}).readDoubles())
    {
        traits_.whyNoSizes = path + ": the trace has no sizes; give one that has";
    }

    std::unique_ptr<Feed> openFeed(const StreamOptions &options) override
    {
        if (options.antithetic)
            throw Error(path_ + ": a trace has no antithetic stream; fit a model to it");
        const Block all{gaps_.data(), gaps_.data() + gaps_.size()};
        return std::make_unique<TraceFeed>(shared_from_this(), all);
    }

  private:
    const std::string path_;
    const std::vector<double> gaps_;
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
