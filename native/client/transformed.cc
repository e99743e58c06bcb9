// Transforms over a library's or a trace's samples: Python compiles each once, the kernel runs it.
#include "processes.h"
#include "python.h"

#include <algorithm>
#include <map>

extern "C" {
#include "../kernel/transform.h"
}

namespace arrivalbridge {
namespace {

// A compiled transform. An empty one changes nothing.
using Program = std::vector<double>;

const Program &programOf(const std::string &text)
{
    static std::map<std::string, Program> programs;
    Program &program = programs[text];
    if (program.empty() && !text.empty())
        program = Python({"transform", text}).readDoubles();
    return program;
}

const double *transformInto(std::vector<double> &out, const double *values, size_t count,
                            const Program &program)
{
    if (!values || program.empty())
        return values;
    out.assign(values, values + count);
    ab_transform_run(program.data(), program.size(), out.data(), count);
    return out.data();
}

class TransformedFeed : public Feed {
  public:
    TransformedFeed(std::shared_ptr<Process> holder, std::unique_ptr<Feed> feed,
                    const Program &forGaps, const Program &forSizes)
        : holder_(std::move(holder)), feed_(std::move(feed)), forGaps_(forGaps), forSizes_(forSizes)
    {
    }

    Block nextBlock() override
    {
        if (input_.begin == input_.end)
            input_ = feed_->nextBlock();
        const Block part = takeFrom(input_, localBlock);
        const auto count = static_cast<size_t>(part.end - part.begin);
        const double *gaps = transformInto(gaps_, part.begin, count, forGaps_);
        return {gaps, gaps + count, transformInto(sizes_, part.sizes, count, forSizes_)};
    }

  private:
    const std::shared_ptr<Process> holder_;
    const std::unique_ptr<Feed> feed_;
    const Program &forGaps_, &forSizes_;
    Block input_;
    std::vector<double> gaps_, sizes_;
};

class TransformedProcess : public Process {
  public:
    TransformedProcess(std::shared_ptr<Process> process, const Program &forGaps,
                       const Program &forSizes)
        : process_(std::move(process)), forGaps_(forGaps), forSizes_(forSizes)
    {
        traits_ = process_->traits();
    }

  private:
    std::unique_ptr<Feed> openFeed(const StreamOptions &options) override
    {
        return std::make_unique<TransformedFeed>(shared_from_this(), process_->feed(options),
                                                 forGaps_, forSizes_);
    }

    const std::shared_ptr<Process> process_;
    const Program &forGaps_, &forSizes_;
};

} // namespace

std::shared_ptr<Process> openTransformed(std::shared_ptr<Process> process, const std::string &gaps,
                                         const std::string &sizes)
{
    if (!sizes.empty())
        process->requireSizes();
    return std::make_shared<TransformedProcess>(std::move(process), programOf(gaps),
                                                programOf(sizes));
}

} // namespace arrivalbridge
