// Kim's estimator at any order, in both variants. A row is a sample and those before it, so the
// sum of their outer products holds both Σ and θ. The forms differ in how they reach that sum.

#include "autoregressive/model.h"
#include "occupancy.h"
#include "sliding_sum.h"

namespace tvfreq::fir_ml {
namespace {

using namespace autoregressive;

template <class Scalar>
class Form {
public:
    virtual ~Form() = default;
    // Takes the newest row, and sets `sums` to those of the window.
    virtual void push(const Vector<Scalar>& row, double weight, Matrix<Scalar>& sums) = 0;
    virtual void archive(Archive& archive) = 0;
};

// With Φ = I, eq. 7 and 8 are plain sums, which slide.
template <class Scalar>
class Sliding final : public Form<Scalar> {
public:
    Sliding(int window, int size) : entries_(size * (size + 1) / 2, SlidingSum<Scalar>(window)) {}

    void push(const Vector<Scalar>& row, double weight, Matrix<Scalar>& sums) override {
        auto entry = entries_.begin();
        for (int i = 0; i < sums.size(); ++i) {
            for (int j = i; j < sums.size(); ++j, ++entry) {
                sums(i, j) = entry->push(conj(row[i]) * row[j] * weight);
                sums(j, i) = conj(sums(i, j));
            }
        }
    }

    void archive(Archive& archive) override { archive(entries_); }

private:
    std::vector<SlidingSum<Scalar>> entries_;
};

// Goes through the whole window for each sample: in the batch form (eq. 5) by carrying each row
// to the present, in the recursive form (eq. 7 and 8) by carrying the sums.
template <class Scalar>
class Recomputing final : public Form<Scalar> {
public:
    // `carry` is Φ^-T, widened to a row; empty for I.
    Recomputing(int window, Matrix<Scalar> carry, bool batch) : rows_(window), carry_(carry) {
        const int size = carry.size();
        for (int i = 0; i < size; ++i) {
            for (int j = 0; j < size; ++j) carry_(i, j) = conj(carry(i, j));
        }
        if (!batch || size == 0) return;
        powers_.assign(window, Matrix<Scalar>(size, 1));
        for (int age = 1; age < window; ++age) {
            for (int j = 0; j < size; ++j) {
                Vector<Scalar> column{};
                for (int i = 0; i < size; ++i) column[i] = powers_[age - 1](i, j);
                column = carry * column;
                for (int i = 0; i < size; ++i) powers_[age](i, j) = column[i];
            }
        }
    }

    void push(const Vector<Scalar>& row, double weight, Matrix<Scalar>& sums) override {
        rows_[oldest_] = {row, weight};
        oldest_ = (oldest_ + 1) % rows_.size();
        std::fill_n(&sums(0, 0), sums.size() * sums.size(), Scalar{});
        for (size_t age = rows_.size(), at = oldest_; age-- > 0; ++at) {
            const Row& old = rows_[at < rows_.size() ? at : at - rows_.size()];
            if (!powers_.empty()) {
                sums.add_outer(powers_[age] * old.samples, old.weight);
                continue;
            }
            if (carry_.size()) sums.transform(carry_);
            sums.add_outer(old.samples, old.weight);
        }
    }

    void archive(Archive& archive) override { archive(rows_, oldest_); }

private:
    struct Row {
        Vector<Scalar> samples{};
        double weight = 0;
    };

    std::vector<Row> rows_;
    size_t oldest_ = 0;
    Matrix<Scalar> carry_;  // conjugated, as the sums need it
    std::vector<Matrix<Scalar>> powers_;
};

template <class Sample>
class General final : public Kernel {
public:
    using Scalar = Wide<Sample>;

    explicit General(const Settings& settings)
        : window_(settings.integer("window")),
          lags_(settings.integer("lags")),
          robust_(settings.flag("robust")),
          refines_(settings.flag("refines")),
          noise_(settings.array("noise_sums")),
          sums_(row_size<Scalar>(lags_, robust_)),
          gate_(lags_, robust_),
          occupancy_(settings.integer("window"), settings.integer("fewest_rows")),
          model_(settings.integer("order"), settings.number("window")),
          refiner_(settings.integer("order") == kToneOrder<Sample>) {
        const Matrix<Scalar> carry(settings.array("carry"));
        if (settings.flag("batch") || carry.size()) {
            form_ = std::make_unique<Recomputing<Scalar>>(window_, carry, settings.flag("batch"));
        } else {
            form_ = std::make_unique<Sliding<Scalar>>(window_, sums_.size());
        }
        row_[lags_ + 1] = 1;
    }

    void process(const Input& input, const Ports& ports) override {
        const typename Model<Scalar>::Writer writer(model_, ports);
        for (size_t i = 0; i < input.size; ++i) {
            const Sample sample = input.samples<Sample>()[i];
            const auto [present, stalled] = gate_.next(sample);
            const double weight = !present ? 0 : input.side ? 1 / input.side[i] : 1;
            shift_in(row_, lags_, sample);
            form_->push(row_, weight, sums_);
            const bool renews = occupancy_.push(weight > 0) && !stalled;
            if (renews) {
                robust_ ? model_.fit_tones(sums_, noise_, occupancy_.rows())
                        : model_.fit_least_squares(sums_);
            }
            const double length = renews ? window_ + lags_ : 0;
            const auto lines = [&] { return model_.lines(length); };
            const double rough = model_.frequency();
            writer.write(i, refines_ ? refiner_.next(sample, rough, length, lines) : rough);
        }
    }

    void archive(Archive& archive) override {
        archive(*form_, row_, gate_, occupancy_, model_, refiner_);
    }

private:
    const int window_, lags_;
    const bool robust_, refines_;
    const Matrix<Scalar> noise_;
    Matrix<Scalar> sums_;
    std::unique_ptr<Form<Scalar>> form_;
    Vector<Scalar> row_{};
    Gate<Sample> gate_;
    Occupancy occupancy_;
    Model<Scalar> model_;
    Refiner<Sample> refiner_;
};

const Registration registration("fir_ml_general", construct_for_input<General>);

}  // namespace
}  // namespace tvfreq::fir_ml
