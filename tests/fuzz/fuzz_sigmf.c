/* A recording: its metadata, then a zero byte and 0xff, then its samples. */
#include "stfmodem/recording.h"
#include "stfmodem/stored.h"

#include <stdlib.h>
#include <string.h>

static size_t find_divider(const uint8_t *data, size_t size) {
    for (size_t i = 0; i + 1 < size; i++)
        if (data[i] == 0 && data[i + 1] == 0xff)
            return i;
    return size;
}

/* What `stfmodem channel` would write of any recording must be readable again. */
static void check_derived(const metadata *meta) {
    g_autoptr(json_t) root = metadata_derive(meta, 2, 1e6);
    g_autofree char *text = json_dumps(root, 0);
    g_autoptr(GBytes) bytes = g_bytes_new(text, strlen(text));
    g_auto(metadata) again = {0};
    if (!metadata_parse(bytes, "derived", &again, NULL) || again.channels != 2 ||
        (again.link == NULL) != (meta->link == NULL))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static stf_complex samples[MAX_CHANNELS * CHUNK];
    silence_warnings();
    const size_t divider = find_divider(data, size), start = MIN(divider + 2, size);
    g_autoptr(GBytes) bytes = g_bytes_new(data, divider);
    g_autoptr(GError) error = NULL;
    g_auto(reader) in = {0};
    if (!metadata_parse(bytes, "fuzz", &in.meta, &error))
        return 0;
    check_derived(&in.meta);
    g_autoptr(settings) link = link_settings_new();
    if (!stored_to_settings(&in.meta, link, &error) || start == size)
        return 0;

    in.data_path = g_strdup("fuzz");
    in.data = fmemopen((void *)(data + start), size - start, "rb");
    size_t count = reader_start(&in, &error);
    while (count > 0 && reader_read(&in, samples, &count, &error))
        if (in.position * in.meta.channels * 4 > size - start)
            abort();
    return 0;
}
