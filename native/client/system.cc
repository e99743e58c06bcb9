#include "system.h"

#include "client.h"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <dlfcn.h>
#include <sys/stat.h>

namespace arrivalbridge {

std::string setting(const char *name, const std::string &otherwise)
{
    const char *value = std::getenv(name);
    return value && *value ? value : otherwise;
}

std::string fileOrInside(const std::string &path, const std::string &name)
{
    struct stat status;
    return stat(path.c_str(), &status) == 0 && S_ISDIR(status.st_mode) ? path + "/" + name : path;
}

std::string readFile(const std::string &path, size_t limit, const std::string &remedy)
{
    std::string bytes;
    int failure = 0;
    if (std::FILE *file = std::fopen(path.c_str(), "rb")) {
        char part[4096];
        for (size_t n; bytes.size() <= limit && (n = std::fread(part, 1, sizeof part, file)) > 0;)
            bytes.append(part, n);
        failure = std::ferror(file) ? errno : 0;
        std::fclose(file);
    } else {
        failure = errno;
    }
    if (failure)
        throw Error(path + ": cannot be read (" + std::strerror(failure) + "); " + remedy);
    return bytes;
}

// RTLD_LOCAL, because all exported libraries define the same names.
SharedLibrary::SharedLibrary(const std::string &path)
    : handle_(dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL))
{
    if (!handle_) {
        failure_ = dlerror();
        if (failure_.rfind(path + ": ", 0) == 0)
            failure_.erase(0, path.size() + 2);
    }
}

SharedLibrary::~SharedLibrary()
{
    if (handle_)
        dlclose(handle_);
}

void *SharedLibrary::symbol(const char *name)
{
    void *address = handle_ ? dlsym(handle_, name) : nullptr;
    if (!address && failure_.empty())
        failure_ = std::string("it lacks ") + name;
    return address;
}

} // namespace arrivalbridge
