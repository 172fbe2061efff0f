#pragma once

#include <vector>

#include "model.h"

namespace tvfreq::emif {

// Makes records of raw samples, in which those that are not finite are missing. The robust
// variant also cleans them and scales them to unit power; the result is the power that they had.
template <class T>
double prepare(Records<T>& records, int order, bool robust);

}  // namespace tvfreq::emif
