#pragma once

#include <cstring>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

namespace tvfreq {

// Saves or restores a kernel's state, so that one list of members serves both directions.
// It takes plain structs, objects with an archive(Archive&) method, and vectors of either.
// The bytes are only meant for the same version of the project.
class Archive {
public:
    Archive() = default;
    explicit Archive(std::string saved) : bytes_(std::move(saved)), loading_(true) {}

    template <class... Members>
    void operator()(Members&... members) {
        (visit(members), ...);
    }

    // For storage that is neither of those, such as an Eigen matrix's data().
    void raw(void* data, size_t size) {
        if (size == 0) return;
        if (!loading_) {
            bytes_.append(static_cast<const char*>(data), size);
            return;
        }
        require(size);
        std::memcpy(data, bytes_.data() + position_, size);
        position_ += size;
    }

    const std::string& bytes() const { return bytes_; }

private:
    template <class T, class = void>
    struct HasArchive : std::false_type {};
    template <class T>
    struct HasArchive<T, std::void_t<decltype(&T::archive)>> : std::true_type {};

    void require(size_t size) const {
        if (loading_ && size > bytes_.size() - position_) {
            throw std::invalid_argument("the saved state is cut short");
        }
    }

    template <class T>
    void visit(T& member) {
        if constexpr (HasArchive<T>::value) {
            member.archive(*this);
        } else {
            static_assert(std::is_trivially_copyable_v<T>);
            raw(&member, sizeof member);
        }
    }

    template <class T>
    void visit(std::vector<T>& members) {
        size_t count = members.size();
        visit(count);
        require(count);
        if constexpr (std::is_default_constructible_v<T>) members.resize(count);
        if constexpr (HasArchive<T>::value || !std::is_trivially_copyable_v<T>) {
            for (T& member : members) visit(member);
        } else {
            raw(members.data(), count * sizeof(T));
        }
    }

    std::string bytes_;
    size_t position_ = 0;
    bool loading_ = false;
};

}  // namespace tvfreq
