// What the client needs of the operating system: settings, files and shared libraries.
#ifndef ARRIVAL_BRIDGE_SYSTEM_H
#define ARRIVAL_BRIDGE_SYSTEM_H

#include <cstddef>
#include <string>

// `arrival-bridge build` records where its Python is. A plain copy of the sources uses the PATH.
#if __has_include("installation.h")
#include "installation.h"
#else
#define ARRIVAL_BRIDGE_BUILT_PYTHON "python3"
#define ARRIVAL_BRIDGE_BUILT_LIBZMQ ""
#endif

namespace arrivalbridge {

// The environment variable, or `otherwise` if it is unset or empty.
std::string setting(const char *name, const std::string &otherwise = "");

// `path` itself, or the file `name` in it if it is a folder.
std::string fileOrInside(const std::string &path, const std::string &name);

// The file's bytes; reading stops soon after `limit`. `remedy` ends the message of a failure.
std::string readFile(const std::string &path, size_t limit, const std::string &remedy);

class SharedLibrary {
  public:
    // Does not throw: failure() says why the library was not loaded, and is empty if it was.
    explicit SharedLibrary(const std::string &path);
    SharedLibrary(const SharedLibrary &) = delete;
    SharedLibrary &operator=(const SharedLibrary &) = delete;
    ~SharedLibrary();

    const std::string &failure() const { return failure_; }

    template <typename Function>
    void bind(Function *&function, const char *name)
    {
        function = reinterpret_cast<Function *>(symbol(name));
    }

  private:
    void *symbol(const char *name);

    void *handle_;
    std::string failure_;
};

} // namespace arrivalbridge

#endif
