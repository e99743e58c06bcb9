// What the client needs of the operating system: settings, files and shared libraries.
#ifndef ARRIVAL_BRIDGE_SYSTEM_H
#define ARRIVAL_BRIDGE_SYSTEM_H

#include <cstddef>
#include <ctime>
#include <optional>
#include <string>

// `arrival-bridge build` records where its Python is, and a digest of the kernel's sources.
// A plain copy of the sources uses the PATH, and is given no plans.
#if __has_include("installation.h")
#include "installation.h"
#else
#define ARRIVAL_BRIDGE_BUILT_PYTHON "python3"
#define ARRIVAL_BRIDGE_BUILT_LIBZMQ ""
#define ARRIVAL_BRIDGE_BUILT_KERNEL ""
#endif

namespace arrivalbridge {

#if defined(_WIN32)
constexpr const char *pathSeparators = "/\\", *exportedLibraryName = "libarrivals.dll";
#elif defined(__APPLE__)
constexpr const char *pathSeparators = "/", *exportedLibraryName = "libarrivals.dylib";
#else
constexpr const char *pathSeparators = "/", *exportedLibraryName = "libarrivals.so";
#endif

// Throws on Windows, where neither the server nor its helpers run. `what` is what was asked for.
void requirePosix(const std::string &what);

// The environment variable, or `otherwise` if it is unset or empty.
std::string setting(const char *name, const std::string &otherwise = "");

// `path` itself, or the file `name` in it if it is a folder.
std::string fileOrInside(const std::string &path, const std::string &name);

// When a regular file was last written; nothing if there is no such file.
std::optional<std::time_t> modificationTime(const std::string &path);

// The file's bytes; reading stops soon after `limit`. `remedy` ends the message of a failure.
std::string readFile(const std::string &path, size_t limit, const std::string &remedy);

// Zeroed memory that forked children share, and that is never freed; null if there is none.
void *mapSharedMemory(size_t bytes);

class SharedLibrary {
  public:
    // Does not throw: failure() says why the library was not loaded, and is empty if it was.
    explicit SharedLibrary(const std::string &path);
    SharedLibrary(const SharedLibrary &) = delete;
    SharedLibrary &operator=(const SharedLibrary &) = delete;
    ~SharedLibrary();

    const std::string &failure() const { return failure_; }

    bool has(const char *name) const { return address(name); }

    // A function that is missing counts as a failure.
    template <typename Function>
    void bind(Function *&function, const char *name)
    {
        function = reinterpret_cast<Function *>(symbol(name));
    }

  private:
    void *address(const char *name) const;
    void *symbol(const char *name);

    void *handle_;
    std::string failure_;
};

} // namespace arrivalbridge

#endif
