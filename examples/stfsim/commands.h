/* stfsim's commands, and the settings that they add to those of a link. */
#ifndef STFSIM_COMMANDS_H
#define STFSIM_COMMANDS_H

#include "input/setup.h"

/* csi, domain */
extern const setting_group receiver_settings;
/* snr, ebn0, target-ber, target-ser, precision, errors, max-bits, frames, seed, bound */
extern const setting_group curve_settings;
/* rate */
extern const setting_group design_settings;
/* format, output, plot, title, summary, threads, checkpoint */
extern const setting_group run_settings;

/* Every group, up to a NULL; and those that describe the link alone. */
extern const setting_group *const all_groups[], *const link_groups[];

/* setup_build(), with pilots and a longer frame where the receiver must estimate the channel. */
bool build_link(settings *s, setup *link, GError **error);

bool analyze(settings *s, GError **error);
bool design(settings *s, GError **error);

#endif
