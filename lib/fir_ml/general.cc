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
    // Takes the newest row, and sets `sums` to those of the window. `carry` takes older rows to
    // its time: it is Φ^-H, widened to a row, and empty for I.
    virtual void push(const Vector<Scalar>& row, double weight, const Matrix<Scalar>& carry,
                      Matrix<Scalar>& sums) = 0;
    virtual void archive(Archive& archive) = 0;
};

// With Φ = I, eq. 7 and 8 are plain sums, which slide.
template <class Scalar>
class Sliding final : public Form<Scalar> {
public:
    Sliding(int window, int size) : entries_(size * (size + 1) / 2, SlidingSum<Scalar>(window)) {}

    void push(const Vector<Scalar>& row, double weight, const Matrix<Scalar>&,
              Matrix<Scalar>& sums) override {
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
    Recomputing(int window, const Matrix<Scalar>& carry, bool batch)
        : batch_(batch), rows_(window), carries_(carry.size() ? window : 0, carry) {}

    void push(const Vector<Scalar>& row, double weight, const Matrix<Scalar>& carry,
              Matrix<Scalar>& sums) override {
        if (batch_ && carry.size()) {
            for (Row& old : rows_) old.samples = conjugate(carry * conjugate(old.samples));
        }
        if (carry.size()) carries_[oldest_] = carry;
        rows_[oldest_] = {row, weight};
        oldest_ = (oldest_ + 1) % rows_.size();
        sums.clear();
        each_place([&](size_t at) {
            if (!batch_ && carry.size()) sums.transform(carries_[at]);
            sums.add_outer(rows_[at].samples, rows_[at].weight);
        });
    }

    // The sums that white noise would give.
    void sum_noise(Matrix<Scalar>& sums) const {
        sums.clear();
        each_place([&](size_t at) {
            sums.transform(carries_[at]);
            for (int i = 0; i < sums.size(); ++i) sums(i, i) += 1;
        });
    }

    void archive(Archive& archive) override { archive(rows_, carries_, oldest_); }

private:
    struct Row {
        Vector<Scalar> samples{};
        double weight = 0;
    };

    static Vector<Scalar> conjugate(Vector<Scalar> x) {
        for (Scalar& entry : x) entry = conj(entry);
        return x;
    }

    // From the oldest.
    template <class Visit>
    void each_place(Visit visit) const {
        for (size_t at = oldest_; at < rows_.size(); ++at) visit(at);
        for (size_t at = 0; at < oldest_; ++at) visit(at);
    }

    const bool batch_;
    std::vector<Row> rows_;
    std::vector<Matrix<Scalar>> carries_;
    size_t oldest_ = 0;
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
          varies_(settings.flag("varies")),
          carry_(settings.array("carry")),
          noise_(carry_.size()),
          sums_(row_size<Scalar>(lags_, robust_)),
          gate_(lags_, robust_),
          occupancy_(settings.integer("window"), settings.integer("fewest_rows")),
          model_(settings.integer("order"), settings.number("window")),
          refiner_(settings.integer("order") == kToneOrder<Sample>) {
        if (settings.flag("batch") || carry_.size()) {
            auto form =
                std::make_unique<Recomputing<Scalar>>(window_, carry_, settings.flag("batch"));
            recomputing_ = form.get();
            if (carry_.size()) form->sum_noise(noise_);
            form_ = std::move(form);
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
            // R, and then the carry where Φ varies.
            const double* side = input.side ? input.side + i * input.side_width : nullptr;
            if (varies_ && input.side_width > 1) carry_.assign(side + 1);
            const double weight = !present ? 0 : side ? 1 / *side : 1;
            shift_in(row_, lags_, sample);
            form_->push(row_, weight, carry_, sums_);
            if (varies_ && robust_) recomputing_->sum_noise(noise_);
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
    const bool robust_, refines_, varies_;
    Matrix<Scalar> carry_, noise_, sums_;
    const Recomputing<Scalar>* recomputing_ = nullptr;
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
