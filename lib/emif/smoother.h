#pragma once

#include <vector>

#include "model.h"

namespace tvfreq::emif {

enum class Pass {
    kRandomWalk,  // A = I: leaves out the sums that only A's update needs, and all of cost p³
    kFull,
    kPoints,  // like kFull, but takes the smoothed states as exact, for the windowed start
};

// The E-step: sets the record's coefficients and adds to the sums. `scratch` is working space.
template <class T>
void smooth(const Model<T>& model, Pass pass, Record<T>& record, Statistics<T>& sums,
            std::vector<T>& scratch);

}  // namespace tvfreq::emif
