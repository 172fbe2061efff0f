#pragma once

#include <complex>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "archive.h"
#include "ports.h"

namespace tvfreq {

// Named numbers, in samples and cycles per sample. Python has already validated them.
class Settings {
public:
    using Values = std::map<std::string, std::vector<double>>;
    explicit Settings(Values values) : values_(std::move(values)) {}

    const std::vector<double>& array(const std::string& name) const;
    double number(const std::string& name) const { return array(name).at(0); }
    int integer(const std::string& name) const { return static_cast<int>(number(name)); }
    bool flag(const std::string& name) const { return number(name) != 0; }

private:
    Values values_;
};

// A chunk of the stream. The flag "complex" in the settings tells which type it holds.
struct Input {
    const void* data;
    size_t size;
    const double* side;  // extra numbers for each sample, for kernels that take them; or null
    size_t side_width;   // how many

    template <class Sample>
    const Sample* samples() const {
        return static_cast<const Sample*>(data);
    }
};

// A per-sample loop with its state. Its output must not depend on how the stream is cut, and
// is finite whatever the input. A sample that is not finite counts as missing.
class Kernel {
public:
    virtual ~Kernel() = default;

    // Writes input.size values to every port.
    virtual void process(const Input& input, const Ports& ports) = 0;
    // Takes new values of the live parameters, keeping the state.
    virtual void configure(const Settings&) {}
    // Lists all that a new kernel with the same settings needs in order to carry on.
    virtual void archive(Archive& archive) = 0;
};

using KernelFactory = std::function<std::unique_ptr<Kernel>(const Settings&)>;

std::unique_ptr<Kernel> make_kernel(const std::string& name, const Settings& settings);

// A kernel's file makes it known to Python by defining one of these at namespace scope.
struct Registration {
    Registration(const std::string& name, KernelFactory factory);
};

template <class Concrete>
std::unique_ptr<Kernel> construct(const Settings& settings) {
    return std::make_unique<Concrete>(settings);
}

template <template <class Sample> class Concrete>
std::unique_ptr<Kernel> construct_for_input(const Settings& settings) {
    return settings.flag("complex") ? construct<Concrete<std::complex<float>>>(settings)
                                    : construct<Concrete<float>>(settings);
}

}  // namespace tvfreq
