// A model in a library that `arrival-bridge export` wrote.
#include "../kernel/arrivals.h"
#include "processes.h"
#include "system.h"

#include <algorithm>

namespace arrivalbridge {
namespace {

std::string stemOf(const std::string &path)
{
    const std::string name = path.substr(path.rfind('/') + 1);
    const size_t dot = name.rfind('.');
    return dot == 0 ? name : name.substr(0, dot);
}

// dlopen searches the system's folders for a name without a slash.
std::string withSlash(const std::string &path)
{
    return path.find('/') == std::string::npos ? "./" + path : path;
}

class ExportedProcess : public Process {
  public:
    explicit ExportedProcess(const Origin &origin)
        : path_(fileOrInside(origin.library, "libarrivals.so")), name_(stemOf(origin.model)),
          library_(withSlash(path_))
    {
        library_.bind(find_, "ab_model_find");
        library_.bind(nameAt_, "ab_model_name");
        library_.bind(length_, "ab_model_length");
        library_.bind(open_, "ab_open");
        library_.bind(openAntithetic_, "ab_open_antithetic");
        library_.bind(fill, "ab_fill");
        library_.bind(close, "ab_close");
        if (!library_.failure().empty())
            throw Error(path_ + ": cannot be loaded (" + library_.failure() +
                        "); give the libarrivals.so that `arrival-bridge export` wrote");
        traits_.whyNoSizes = modelLacksSizes(name_);
        // A name given without its suffix may itself hold a dot.
        model_ = find_(origin.model.c_str()) ? find_(origin.model.c_str()) : find_(name_.c_str());
        if (!model_)
            throw Error(path_ + ": has no model `" + name_ + "`, only " + names() +
                        "; export the model's file into it, or name one of these");
    }

    std::unique_ptr<Feed> openFeed(const StreamOptions &options) override;

    decltype(&ab_fill) fill;
    decltype(&ab_close) close;

  private:
    std::string names() const
    {
        std::string list;
        for (size_t index = 0; const char *name = nameAt_(index); ++index)
            list += std::string(index ? ", `" : "`") + name + "`";
        return list;
    }

    const std::string path_, name_;
    SharedLibrary library_;
    decltype(&ab_model_find) find_;
    decltype(&ab_model_name) nameAt_;
    decltype(&ab_model_length) length_;
    decltype(&ab_open) open_, openAntithetic_;
    const ab_model *model_;
};

class ExportedFeed : public Feed {
  public:
    ExportedFeed(std::shared_ptr<ExportedProcess> process, ab_stream *stream, uint64_t length)
        : process_(std::move(process)), stream_(stream), left_(length)
    {
    }

    ~ExportedFeed() override { process_->close(stream_); }

    Block nextBlock() override
    {
        const auto count = static_cast<size_t>(std::min<uint64_t>(localBlock, left_));
        process_->fill(stream_, samples_, count);
        left_ -= count;
        return {samples_, samples_ + count};
    }

  private:
    const std::shared_ptr<ExportedProcess> process_;
    ab_stream *const stream_;
    uint64_t left_;
    double samples_[localBlock];
};

std::unique_ptr<Feed> ExportedProcess::openFeed(const StreamOptions &options)
{
    const bool antithetic = options.antithetic;
    ab_stream *opened = (antithetic ? openAntithetic_ : open_)(model_, options.seed, options.stream);
    if (!opened)
        throw Error(path_ + ": the model `" + name_ + "` " +
                    (antithetic ? "has no antithetic stream; use common random numbers instead"
                                : "finds no memory for another stream; use fewer sources"));
    auto self = std::static_pointer_cast<ExportedProcess>(shared_from_this());
    return std::make_unique<ExportedFeed>(self, opened, length_(model_));
}

} // namespace

std::shared_ptr<Process> openExported(const Origin &origin)
{
    return std::make_shared<ExportedProcess>(origin);
}

} // namespace arrivalbridge
