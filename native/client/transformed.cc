// A transform over a library's or a trace's samples: Python compiles it once, the kernel runs it.
#include "processes.h"
#include "python.h"

#include <algorithm>
#include <map>

extern "C" {
#include "../kernel/transform.h"
}

namespace arrivalbridge {
namespace {

using Program = std::shared_ptr<const std::vector<double>>;

class TransformedFeed : public Feed {
  public:
    TransformedFeed(std::shared_ptr<Process> holder, std::unique_ptr<Feed> feed, Program program)
        : holder_(std::move(holder)), feed_(std::move(feed)), program_(std::move(program))
    {
    }

    Block nextBlock() override
    {
        if (input_.begin == input_.end)
            input_ = feed_->nextBlock();
        const size_t count = std::min(localBlock, static_cast<size_t>(input_.end - input_.begin));
        std::copy_n(input_.begin, count, samples_);
        input_.begin += count;
        ab_transform_run(program_->data(), program_->size(), samples_, count);
        return {samples_, samples_ + count};
    }

  private:
    const std::shared_ptr<Process> holder_;
    const std::unique_ptr<Feed> feed_;
    const Program program_;
    Block input_;
    double samples_[localBlock];
};

class TransformedProcess : public Process {
  public:
    TransformedProcess(std::shared_ptr<Process> process, Program program)
        : process_(std::move(process)), program_(std::move(program))
    {
    }

    std::unique_ptr<Feed> feed(uint64_t seed, uint64_t stream, bool antithetic) override
    {
        auto plain = process_->feed(seed, stream, antithetic);
        return std::make_unique<TransformedFeed>(shared_from_this(), std::move(plain), program_);
    }

  private:
    const std::shared_ptr<Process> process_;
    const Program program_;
};

} // namespace

std::shared_ptr<Process> openTransformed(std::shared_ptr<Process> process, const std::string &text)
{
    static std::map<std::string, Program> programs;
    Program &program = programs[text];
    if (!program)
        program = std::make_shared<std::vector<double>>(Python({"transform", text}).readDoubles());
    return std::make_shared<TransformedProcess>(std::move(process), program);
}

} // namespace arrivalbridge
