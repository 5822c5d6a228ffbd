#include "emu/cli/cc/sdk.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

#include "host/allocate.h"
#include "mmu/bits.h"

char *sdk_installed(void)
{
    static const char *const places[] = {"sdk", "../lib/faultline/sdk"};
    char *program = realpath("/proc/self/exe", NULL), *found = NULL;
    const char *folder = program ? dirname(program) : ".";
    for (size_t i = 0; i < COUNT_OF(places) && !found; i++) {
        char *path = must_format("%s/%s", folder, places[i]);
        found = realpath(path, NULL);
        free(path);
    }
    free(program);
    return found;
}

/* An absolute path; or NULL if the environment names none. */
static char *cache_folder(void)
{
    static const struct {
        const char *variable, *below;
    } places[] = {
        {"FAULTLINE_CACHE", ""}, {"XDG_CACHE_HOME", "/faultline"}, {"HOME", "/.cache/faultline"}};
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        const char *base = getenv(places[i].variable);
        if (!base || !*base)
            continue;
        char *here = *base == '/' ? NULL : getcwd(NULL, 0);
        char *folder =
            must_format("%s%s%s%s", here ? here : "", here ? "/" : "", base, places[i].below);
        free(here);
        return folder;
    }
    return NULL;
}

/* Each version of the SDK's source has a folder of its own. NULL if there is no such source. */
static char *own_folder(const char *installed, const char *cache)
{
    char *path = must_format("%s/source/checksum", installed), checksum[16];
    FILE *file = fopen(path, "r");
    bool is_read = file && fscanf(file, "%15[0-9]", checksum) == 1;
    if (file)
        fclose(file);
    free(path);
    return is_read ? must_format("%s/sdk-%s", cache, checksum) : NULL;
}

static bool has_file(const char *folder, const char *name, const char *ending)
{
    char *path = must_format("%s/%s%s", folder, name, ending);
    bool exists = access(path, F_OK) == 0;
    free(path);
    return exists;
}

char *sdk_with_toolchain(const char *installed, const char *name, const char *proof)
{
    if (has_file(installed, proof, ""))
        return must_format("%s", installed);
    char *cache = cache_folder(), *folder = cache ? own_folder(installed, cache) : NULL,
         *sdk = NULL;
    if (folder && has_file(folder, name, "-is-built") && has_file(folder, "build/sdk/", proof))
        sdk = must_format("%s/build/sdk", folder);
    free(folder);
    free(cache);
    return sdk;
}

void sdk_build_toolchain(const char *installed, const char *name, struct error *error)
{
    char *cache = cache_folder(), *folder = cache ? own_folder(installed, cache) : NULL;
    char *script = must_format("%s/source/build-toolchain", installed);
    if (!cache) {
        fail(error, "there is no cache to build in; set HOME or FAULTLINE_CACHE");
    } else if (strpbrk(cache, " \t\n:#$%")) {
        fail(error,
             "%s: make cannot work in a folder with such a name; set FAULTLINE_CACHE to another",
             cache);
    } else if (!folder) {
        fail(error, "%s/source: the SDK's source is missing; install Faultline again", installed);
    } else {
        setenv("FAULTLINE_CACHE", cache, true);
        execl(script, script, name, folder, NULL);
        fail(error, "%s: %s", script, strerror(errno));
    }
    free(script);
    free(folder);
    free(cache);
}
