#pragma once

#include "carrier.h"
#include "history.h"
#include "mirror.h"

namespace tvfreq::tracker {

// Follows carriers that have just been found backwards through one of the history's rings, to where
// their signals began or to the sample `earliest`. It then follows them forwards again, so that
// their steps cover all of it.
void track_back(const std::vector<Carrier*>& carriers, const History& history, const Frame& ring,
                const Mirror& mirror, int64_t earliest);

}  // namespace tvfreq::tracker
