#include "system.h"

#include "client.h"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <sys/stat.h>

#ifdef _WIN32
#ifndef NOMINMAX
#define NOMINMAX
#endif
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#include <dlfcn.h>
#include <sys/mman.h>
#endif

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

std::optional<std::time_t> modificationTime(const std::string &path)
{
    struct stat status;
    if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode))
        return std::nullopt;
    return status.st_mtime;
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

#ifdef _WIN32

void requirePosix(const std::string &what)
{
    throw Error(what + " cannot run on Windows; draw from an exported library (`arrival-bridge "
                       "export`) that holds any transform, or run the simulation under WSL");
}

void *mapSharedMemory(size_t)
{
    return nullptr;
}

SharedLibrary::SharedLibrary(const std::string &path)
{
    // A relative path would be looked for beside the program first, and not in the working folder.
    char *full = _fullpath(nullptr, path.c_str(), 0);
    handle_ = LoadLibraryA(full ? full : path.c_str());
    if (!handle_)
        failure_ = "Windows error " + std::to_string(GetLastError());
    std::free(full);
}

SharedLibrary::~SharedLibrary()
{
    if (handle_)
        FreeLibrary(static_cast<HMODULE>(handle_));
}

void *SharedLibrary::address(const char *name) const
{
    const auto module = static_cast<HMODULE>(handle_);
    return module ? reinterpret_cast<void *>(GetProcAddress(module, name)) : nullptr;
}

#else

void requirePosix(const std::string &)
{
}

void *mapSharedMemory(size_t bytes)
{
    void *memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                        MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return memory == MAP_FAILED ? nullptr : memory;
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

void *SharedLibrary::address(const char *name) const
{
    return handle_ ? dlsym(handle_, name) : nullptr;
}

#endif

void *SharedLibrary::symbol(const char *name)
{
    void *found = address(name);
    if (!found && failure_.empty())
        failure_ = std::string("it lacks ") + name;
    return found;
}

} // namespace arrivalbridge
