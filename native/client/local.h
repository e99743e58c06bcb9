// A model whose kernel runs in this process: that of an exported library, or the adapter's own.
#ifndef ARRIVAL_BRIDGE_LOCAL_H
#define ARRIVAL_BRIDGE_LOCAL_H

#include "../kernel/arrivals.h"
#include "client.h"

namespace arrivalbridge {

// The kernel's functions. Libraries of the first release lack the last five, which are then null.
struct Kernel {
    decltype(&ab_model_length) length;
    decltype(&ab_open) open, openAntithetic;
    decltype(&ab_fill) fill;
    decltype(&ab_close) close;

    decltype(&ab_open_at) openAt;
    decltype(&ab_fill_sized) fillSized;
    decltype(&ab_reseed) reseed;
    decltype(&ab_park) park, resume;
};

class LocalProcess : public Process {
  protected:
    std::unique_ptr<Feed> openFeed(const StreamOptions &options) override;

    Kernel kernel_{};
    const ab_model *model_ = nullptr;
    std::string subject_; // how a message about the model begins

  private:
    class StreamFeed;

    ab_stream *openStream(const StreamOptions &options) const;
};

} // namespace arrivalbridge

#endif
