#pragma once

#include <algorithm>
#include <cmath>

namespace tvfreq {

// Reorders the values.
template <class T>
T quantile(T* values, size_t count, double share) {
    T* const chosen = values + static_cast<size_t>(count * share);
    std::nth_element(values, chosen, values + count);
    return *chosen;
}

// The mean of exponentially distributed values, whatever lines are among the highest of them.
template <class T>
T exponential_mean(T* values, size_t count, double share) {
    return quantile(values, count, share) / -std::log(1 - share);
}

}  // namespace tvfreq
