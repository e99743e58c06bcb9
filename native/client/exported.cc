// A model in a library that `arrival-bridge export` wrote.
#include "local.h"
#include "processes.h"
#include "system.h"

#include <iostream>

namespace arrivalbridge {
namespace {

constexpr size_t maxModelFile = size_t{1} << 30;

std::string stemOf(const std::string &path)
{
    const std::string name = path.substr(path.find_last_of(pathSeparators) + 1);
    const size_t dot = name.rfind('.');
    return dot == 0 ? name : name.substr(0, dot);
}

// The system searches its own folders for a library whose name has no folder.
std::string withFolder(const std::string &path)
{
    return path.find_first_of(pathSeparators) == std::string::npos ? "./" + path : path;
}

// What ab_model_digest gives for a file: its length, and its CRC-32.
uint64_t fileDigest(const std::string &bytes)
{
    uint32_t crc = 0xffffffff;
    for (unsigned char byte : bytes) {
        crc ^= byte;
        for (int bit = 0; bit < 8; ++bit)
            crc = (crc >> 1) ^ (0xedb88320 * (crc & 1));
    }
    return uint64_t{bytes.size()} << 32 | ~crc;
}

class ExportedProcess : public LocalProcess {
  public:
    explicit ExportedProcess(const Origin &origin)
        : path_(libraryAt(origin.library)), library_(withFolder(path_))
    {
        bindKernel();
        const std::string name = stemOf(origin.model);
        // A name given without its suffix may itself hold a dot.
        model_ = find_(origin.model.c_str()) ? find_(origin.model.c_str()) : find_(name.c_str());
        if (!model_)
            throw Error(path_ + ": has no model `" + name + "`, only " + names() +
                        "; export the model's file into it, or name one of these");
        subject_ = path_ + ": the model `" + name + "`";
        checkIsCurrent(origin);

        if (const char *kind = sizeKind_ ? sizeKind_(model_) : nullptr)
            traits_.sizeKind = sizeKindNamed(kind);
        traits_.hasClock = hasClock_ && hasClock_(model_);
        traits_.whyNoSizes = sizeKind_ ? modelLacksSizes(origin.model)
                                       : subject_ + " was exported by an earlier release, which "
                                                    "had no sizes; export a model with sizes again";
    }

  private:
    static std::string libraryAt(const std::string &path)
    {
        // In a folder, this system's own suffix is tried first.
        for (const char *name : {exportedLibraryName, "libarrivals.so"})
            if (const std::string file = fileOrInside(path, name); modificationTime(file))
                return file;
        return fileOrInside(path, exportedLibraryName);
    }

    void bindKernel()
    {
        library_.bind(find_, "ab_model_find");
        library_.bind(nameAt_, "ab_model_name");
        library_.bind(kernel_.length, "ab_model_length");
        library_.bind(kernel_.open, "ab_open");
        library_.bind(kernel_.openAntithetic, "ab_open_antithetic");
        library_.bind(kernel_.fill, "ab_fill");
        library_.bind(kernel_.close, "ab_close");
        if (library_.has("ab_fill_sized")) {
            library_.bind(kernel_.openAt, "ab_open_at");
            library_.bind(kernel_.fillSized, "ab_fill_sized");
            library_.bind(kernel_.reseed, "ab_reseed");
            library_.bind(kernel_.park, "ab_park");
            library_.bind(kernel_.resume, "ab_resume");
            library_.bind(sizeKind_, "ab_model_size_kind");
            library_.bind(hasClock_, "ab_model_has_clock");
            library_.bind(digest_, "ab_model_digest");
        }
        if (!library_.failure().empty())
            throw Error(path_ + ": cannot be loaded (" + library_.failure() + "); give the " +
                        exportedLibraryName + " that `arrival-bridge export` wrote");
    }

    // The model's file need not be there. If it is, it must be the one that was exported.
    void checkIsCurrent(const Origin &origin) const
    {
        const auto modified = modificationTime(origin.model);
        if (!modified || !origin.modelText.empty())
            return;
        const std::string remedy = "export again (`arrival-bridge export`)";
        if (const uint64_t digest = digest_ ? digest_(model_) : 0) {
            if (digest != fileDigest(readFile(origin.model, maxModelFile, "check the path")))
                throw Error(subject_ + " differs from " + origin.model +
                            ", which has changed since the export; " + remedy);
        } else if (modified > modificationTime(path_)) {
            std::cerr << "warning: " << path_ << " is older than " << origin.model
                      << "; if the model has changed, " << remedy << std::endl;
        }
    }

    std::string names() const
    {
        std::string list;
        for (size_t index = 0; const char *name = nameAt_(index); ++index)
            list += std::string(index ? ", `" : "`") + name + "`";
        return list;
    }

    const std::string path_;
    SharedLibrary library_;
    decltype(&ab_model_find) find_;
    decltype(&ab_model_name) nameAt_;
    decltype(&ab_model_size_kind) sizeKind_ = nullptr;
    decltype(&ab_model_has_clock) hasClock_ = nullptr;
    decltype(&ab_model_digest) digest_ = nullptr;
};

} // namespace

std::shared_ptr<Process> openExported(const Origin &origin)
{
    return std::make_shared<ExportedProcess>(origin);
}

} // namespace arrivalbridge
