#include "interleaver/interleaver.h"

#include "core/bounds.h"
#include "core/sizes.h"

static stf_status check_separation(const stf_code *code, size_t separation, size_t band) {
    const size_t width = code->width, largest = band / (code->runs * width) * width;
    if (largest == 0)
        return STF_FAIL(STF_ERROR_UNSUPPORTED,
                        "the code needs %zu data subcarriers (%zu runs of %zu), but there are %zu",
                        code->runs * width, code->runs, width, band);
    if (separation > largest)
        return STF_FAIL(STF_ERROR_UNSUPPORTED,
                        "separation %zu does not fit: %zu runs in %zu data subcarriers allow at "
                        "most %zu",
                        separation, code->runs, band, largest);
    if (separation % width != 0) {
        const size_t below = stf_max(separation - separation % width, width);
        if (below == largest || separation < width)
            return STF_FAIL(STF_ERROR_UNSUPPORTED,
                            "separation %zu is not a multiple of the code's width %zu; try %zu",
                            separation, width, below);
        return STF_FAIL(STF_ERROR_UNSUPPORTED,
                        "separation %zu is not a multiple of the code's width %zu; try %zu or %zu",
                        separation, width, below, below + width);
    }
    return STF_OK;
}

stf_status stf_pattern_plan(const stf_interleaver *interleaver, const stf_code *code, size_t band,
                            stf_pattern *pattern) {
    *pattern = (stf_pattern){.code = code, .band = band};
    stf_interleaver_params *rule = &pattern->rule;
    if (interleaver != NULL)
        *rule = interleaver->params;
    rule->separation = stf_or_default(rule->separation, code->width);
    rule->gap = stf_or_default(rule->gap, 1);
    STF_TRY(check_separation(code, rule->separation, band));

    const size_t starts = stf_times(rule->gap, rule->stagger ? code->width : 1);
    pattern->period = stf_times(starts, code->slots);
    STF_TRY(stf_check_count("the interleaver's period in OFDM symbols", pattern->period,
                            STF_MAX_DURATION));
    pattern->groups_across = band / (code->runs * code->width);
    pattern->groups = pattern->groups_across * starts;

    const size_t length = rule->permutation_length, places = stf_times(band, pattern->period);
    if (length != 0 && length != band && length != places)
        return STF_FAIL(STF_ERROR_UNSUPPORTED,
                        "the permutation has %zu entries; it needs one per data subcarrier (%zu) "
                        "or per place in a period of the interleaver (%zu)",
                        length, band, places);
    return STF_OK;
}

static size_t subcarrier_of(const stf_pattern *pattern, size_t across, size_t run, size_t offset) {
    const size_t width = pattern->code->width;
    const size_t per_stretch = pattern->rule.separation / width;
    const size_t first = across - across % per_stretch;
    /* The tail has fewer groups, and so a smaller separation. */
    const size_t in_stretch = stf_min(per_stretch, pattern->groups_across - first);
    return (first * pattern->code->runs + run * in_stretch + across - first) * width + offset;
}

/* With stagger, `width` groups share the same subcarriers, each shifted one step further. */
static size_t time_of(const stf_pattern *pattern, size_t along, size_t slot, size_t offset) {
    const size_t gap = pattern->rule.gap;
    const size_t step = pattern->rule.stagger ? (offset + along / gap) % pattern->code->width : 0;
    return (step * pattern->code->slots + slot) * gap + along % gap;
}

stf_place stf_pattern_place(const stf_pattern *pattern, size_t group, size_t cell) {
    const stf_code *code = pattern->code;
    const size_t offset = cell % code->width, run = cell / code->width % code->runs;
    const size_t slot = cell / code->width / code->runs;
    const size_t time = time_of(pattern, group / pattern->groups_across, slot, offset);
    const size_t subcarrier = subcarrier_of(pattern, group % pattern->groups_across, run, offset);

    const size_t length = pattern->rule.permutation_length;
    if (length == 0)
        return (stf_place){time, subcarrier};
    const size_t index = time * pattern->band + subcarrier;
    const size_t moved = index - index % length + pattern->rule.permutation[index % length];
    return (stf_place){moved / pattern->band, moved % pattern->band};
}
