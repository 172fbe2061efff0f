#pragma once

#include "carrier.h"
#include "history.h"
#include "mirror.h"

namespace tvfreq::tracker {

// Follows a carrier that has just been found backwards through the history, to where its signal
// began or to the sample `earliest`, and then forwards again, so that its steps cover all of it.
void track_back(Carrier& carrier, const History& history, const Mirror& mirror, int64_t earliest);

}  // namespace tvfreq::tracker
