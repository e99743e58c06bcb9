// A model that the private server has prepared, run by the kernel that is built into the adapter.
// bridge/sampling/plan_image.py writes the image, and describes it.
#include "local.h"
#include "processes.h"

#include <cstring>
#include <vector>

namespace arrivalbridge {
namespace {

class PlannedProcess : public LocalProcess {
  public:
    PlannedProcess(const std::string &name, std::string_view image)
        : lines_(image.size() / sizeof(CacheLine) + 1)
    {
        subject_ = name + ": the model";
        kernel_ = {ab_model_length, ab_open,       ab_open_antithetic, ab_fill, ab_close,
                   ab_open_at,      ab_fill_sized, ab_reseed,          ab_park, ab_resume};

        char *base = lines_.front().bytes;
        image.copy(base, image.size());
        const char *table = base + image.size() - sizeof(uint64_t);
        for (uint64_t left = read<uint64_t>(table); left > 0; --left) {
            char *pointer = base + read<uint64_t>(table -= sizeof(uint64_t));
            const char *target = base + read<uintptr_t>(pointer);
            std::memcpy(pointer, &target, sizeof target);
        }
        model_ = reinterpret_cast<const ab_model *>(base);

        const char *kind = ab_model_size_kind(model_);
        traits_ = {kind ? sizeKindNamed(kind) : SizeKind::None, ab_model_has_clock(model_) != 0,
                   modelLacksSizes(name)};
    }

  private:
    struct alignas(64) CacheLine {
        char bytes[64];
    };

    template <typename Number>
    static Number read(const char *place)
    {
        Number number;
        std::memcpy(&number, place, sizeof number);
        return number;
    }

    std::vector<CacheLine> lines_;
};

} // namespace

std::shared_ptr<Process> openPlanned(const std::string &name, std::string_view image)
{
    return std::make_shared<PlannedProcess>(name, image);
}

} // namespace arrivalbridge
