#pragma once

#include "kernel.h"
#include "matrix.h"
#include "refiner.h"
#include "tone.h"

namespace tvfreq::autoregressive {

// The size of a row. A robust fit of real samples ends it with a 1, for their DC offset.
template <class Scalar>
int row_size(int order, bool robust) {
    return order + 1 + (robust && kIsReal<Scalar>);
}

// An AR model of any order, and its frequency. A fit that fails leaves it as it was.
// The fits take the weighted sum of conj(row) row^T.
template <class Scalar>
class Model {
public:
    // `usual_rows` is how many rows a robust fit has in a steady stream.
    explicit Model(int order, double usual_rows = 1e9);

    // Takes a_1 to a_p. The frequency is that of the pole nearest the unit circle.
    void set_coefficients(const Vector<Scalar>& coefficients);

    void fit_least_squares(const Matrix<Scalar>& sums);

    // Makes the error over the predictor's noise gain small, which white noise does not bias. The
    // frequency is that of the pole with the most power. `noise` is the sum that white noise
    // would give, up to a factor; if it is empty, I, and the rows are also used backwards.
    // A complex fit of order 1 without `noise` takes rows of kToneLags lags.
    void fit_tones(const Matrix<Scalar>& sums, const Matrix<Scalar>& noise, double rows);

    const Vector<Scalar>& coefficients() const { return state_.coefficients; }
    double frequency() const { return state_.frequency; }
    // The frequency as track 0, and those of other poles that ring for all of `length` samples.
    sinusoids::Measurement lines(double length) const;

    class Writer {
    public:
        Writer(const Model& model, const Ports& ports);
        void write(size_t at) const { write(at, model_.frequency()); }
        // With a better frequency than the model's. At the lowest order it decides the rest.
        void write(size_t at, double frequency) const;

    private:
        const Model& model_;
        Port frequency_;
        std::vector<Port> parts_;
    };

    void archive(Archive& archive) { archive(state_); }

private:
    using Complex = std::complex<double>;

    void fit_real_tone(const Matrix<Scalar>& sums);
    double inverse_power(Complex pole) const;

    template <class Score>
    void accept(const Vector<Scalar>& coefficients, Score score);

    const int order_;
    const RealTone tone_;
    Matrix<Scalar> regressors_, centred_, loaded_;
    struct {
        Vector<Scalar> coefficients{};
        Vector<Complex> poles{};
        bool poles_found = false;
        double frequency = 0;
    } state_;
};

}  // namespace tvfreq::autoregressive
