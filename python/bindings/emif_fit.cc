// Emif on whole records, which unlike a stream gives back the model too.

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "bindings.h"
#include "denormals.h"
#include "emif/learner.h"
#include "emif/readout.h"
#include "emif/records.h"

namespace py = pybind11;

namespace tvfreq::emif {
namespace {

template <class Dense>
py::array to_array(const Dense& matrix) {
    return py::array_t<typename Dense::Scalar, py::array::f_style>({matrix.rows(), matrix.cols()},
                                                                   matrix.data());
}

// None if the records hold no signal.
template <class T>
py::object fit_records(const py::list& observations, const Settings& settings) {
    Records<T> records(observations.size());
    for (size_t i = 0; i < records.size(); ++i) {
        const auto samples = observations[i].cast<py::array_t<T, py::array::c_style>>();
        records[i].samples.assign(samples.data(), samples.data() + samples.size());
    }
    const int order = settings.integer("order");
    const bool robust = settings.flag("robust");
    Learner<T> learner(settings);
    std::vector<Vector<double>> frequencies;
    double power;
    {
        const py::gil_scoped_release unlocked;
        const FlushDenormals flush;
        power = prepare(records, order, robust);
        if (learner.learn(records)) {
            for (const Record<T>& record : records) {
                double* track = frequencies.emplace_back(record.size()).data();
                Readout<T>(order, robust, /*gated=*/false, record.size())
                    .read(record, learner.model().time_constant(), 0, record.size(), track);
            }
        }
    }
    if (frequencies.empty()) return py::none();

    py::list tracks;
    double observed = 0;
    for (size_t i = 0; i < records.size(); ++i) {
        tracks.append(py::make_tuple(to_array(frequencies[i]), to_array(records[i].coefficients)));
        observed += std::count(records[i].observed.begin(), records[i].observed.end(), true);
    }
    // Back from unit power to the caller's units.
    std::vector<double> history = learner.history();
    for (double& value : history) value -= observed * std::log(power) * (kIsReal<T> ? 0.5 : 1);
    const Model<T>& model = learner.model();
    using namespace py::literals;
    return py::dict(
        "tracks"_a = tracks, "log_likelihood"_a = history, "converged"_a = learner.converged(),
        "transition"_a = to_array(model.transition), "state_noise"_a = to_array(model.state_noise),
        "noise_variance"_a = model.noise_variance * power,
        "initial_mean"_a = to_array(model.initial_mean),
        "initial_covariance"_a = to_array(model.initial_covariance));
}

py::object fit(const py::list& observations, const Settings::Values& values) {
    const Settings settings(values);
    return settings.flag("complex") ? fit_records<std::complex<double>>(observations, settings)
                                    : fit_records<double>(observations, settings);
}

const ExtraBinding binding([](py::module_& module) { module.def("fit_emif", &fit); });

}  // namespace
}  // namespace tvfreq::emif
