// Gives OMNeT++ the NED files that are compiled into the library, so that `-l` is all a run needs.
#include <filesystem>

#include <omnetpp.h>

#ifdef _WIN32
#include <libloaderapi.h>
#else
#include <dlfcn.h>
#endif

#include "ned_files.h" // written by `arrival-bridge build`

using namespace omnetpp;

namespace arrivalbridge {
namespace {

std::filesystem::path ownLibrary()
{
#ifdef _WIN32
    HMODULE module = nullptr;
    wchar_t path[4096] = {};
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                       reinterpret_cast<const wchar_t *>(&NED_FILES), &module);
    GetModuleFileNameW(module, path, 4095);
    return path;
#else
    Dl_info found;
    return dladdr(&NED_FILES, &found) ? found.dli_fname : "";
#endif
}

// A project has copies of these files beside the library, for the IDE. OMNeT++ skips a file whose
// path it has already loaded, so each text is given the path of its copy.
void embedNedFiles()
{
    std::error_code ignored;
    auto folder = std::filesystem::canonical(ownLibrary(), ignored).parent_path() / "arrivalbridge";
    for (const auto &[name, text] : NED_FILES)
        internal::embeddedNedFiles.emplace_back((folder / name).generic_string(), text);
}

} // namespace

EXECUTE_ON_STARTUP(embedNedFiles());

} // namespace arrivalbridge
