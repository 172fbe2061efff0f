#include "kernel.h"

#include <stdexcept>

namespace tvfreq {
namespace {

std::map<std::string, KernelFactory>& factories() {
    static std::map<std::string, KernelFactory> by_name;
    return by_name;
}

}  // namespace

const std::vector<double>& Settings::array(const std::string& name) const {
    const auto found = values_.find(name);
    if (found == values_.end()) throw std::invalid_argument("missing kernel setting: " + name);
    return found->second;
}

Registration::Registration(const std::string& name, KernelFactory factory) {
    factories()[name] = std::move(factory);
}

std::unique_ptr<Kernel> make_kernel(const std::string& name, const Settings& settings) {
    const auto found = factories().find(name);
    if (found == factories().end()) throw std::invalid_argument("no such kernel: " + name);
    return found->second(settings);
}

}  // namespace tvfreq
