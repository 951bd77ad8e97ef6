/** @file
 * The whole library. core.h has the rules that all its functions follow.
 */
#ifndef STFCODE_STFCODE_H
#define STFCODE_STFCODE_H

#include <stfcode/channel.h>
#include <stfcode/code.h>
#include <stfcode/constellation.h>
#include <stfcode/core.h>
#include <stfcode/decoder.h>
#include <stfcode/design.h>
#include <stfcode/estimator.h>
#include <stfcode/frame.h>
#include <stfcode/interleaver.h>
#include <stfcode/link.h>
#include <stfcode/ofdm.h>
#include <stfcode/precoder.h>
#include <stfcode/profile.h>
#include <stfcode/sample_channel.h>
#include <stfcode/stbc.h>
#include <stfcode/sync.h>

#endif
