#pragma once

#include <pybind11/pybind11.h>

#include <vector>

namespace tvfreq {

// Kernels need no binding of their own. A file that exposes anything else defines one of these.
struct ExtraBinding {
    using Bind = void (*)(pybind11::module_&);

    explicit ExtraBinding(Bind bind) { all().push_back(bind); }

    static std::vector<Bind>& all() {
        static std::vector<Bind> binds;
        return binds;
    }
};

}  // namespace tvfreq
