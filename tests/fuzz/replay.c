/* Stands in for libFuzzer: runs a target once on each file of a folder. */
#include <glob.h>
#include <stdint.h>
#include <stdio.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int replay(const char *path) {
    static uint8_t data[1 << 20];
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        perror(path);
        return 1;
    }
    const size_t size = fread(data, 1, sizeof data, file);
    fclose(file);
    return LLVMFuzzerTestOneInput(data, size);
}

int main(int argc, char **argv) {
    char pattern[4096];
    glob_t found;
    snprintf(pattern, sizeof pattern, "%s/*", argc == 2 ? argv[1] : "");
    if (argc != 2 || glob(pattern, 0, NULL, &found) != 0) {
        fprintf(stderr, "usage: %s FOLDER, which must hold at least one seed\n", argv[0]);
        return 2;
    }
    int failed = 0;
    for (size_t i = 0; i < found.gl_pathc; i++)
        failed |= replay(found.gl_pathv[i]);
    globfree(&found);
    return failed != 0;
}
