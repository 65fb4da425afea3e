// A search's state as bytes, for a checkpoint. Whatever the bytes, reading stays within bounds.
#pragma once

#include <cstring>
#include <stdexcept>
#include <string_view>
#include <utility>

#include "model/problem.hpp"
#include "support/varint.hpp"

namespace agmcc {

// Appends numbers and strings to `bytes`.
class Serializer {
  public:
    void number(int64_t value) { put_signed(bytes, value); }
    void real(double value) {
        int64_t bits;
        std::memcpy(&bits, &value, sizeof bits);
        number(bits);
    }
    void text(std::string_view value) { number(int64_t(value.size())), bytes += value; }
    template <class Number>
    void numbers(const std::vector<Number>& values) {
        number(int64_t(values.size()));
        for (Number value : values) number(value);
    }

    std::string bytes;
};

// The bytes of a saved search are damaged, or are not of this problem.
struct MalformedSearch : std::invalid_argument {
    using std::invalid_argument::invalid_argument;
};

// Reads what a `Serializer` wrote. Throws MalformedSearch on anything out of range.
class Deserializer {
  public:
    explicit Deserializer(std::string_view bytes) : bytes_(bytes) {}

    static void require(bool condition) {
        if (!condition) throw MalformedSearch("a saved search is malformed");
    }
    bool more() const { return !bytes_.empty(); }

    int64_t number(int64_t least, int64_t most) {
        uint64_t bits = 0;
        for (int shift = 0, byte = 128; byte >= 128; shift += 7) {
            require(more() && shift < 64);
            byte = uint8_t(bytes_.front());
            bytes_.remove_prefix(1);
            bits |= uint64_t(byte & 127) << shift;
        }
        const int64_t value = int64_t(bits >> 1) ^ -int64_t(bits & 1);
        require(least <= value && value <= most);
        return value;
    }
    bool flag() { return number(0, 1); }
    Cost cost(Cost least = 0) { return number(least, kMaxTreeCost + 1); }
    Cost bound() {
        const Cost value = number(0, kNoBound);
        require(value <= kMaxTreeCost + 1 || value == kNoBound);
        return value;
    }
    double real(double least = -1e30, double most = 1e30) {
        const int64_t bits = number(-kNoBound - 1, kNoBound);
        double value;
        std::memcpy(&value, &bits, sizeof value);
        require(least <= value && value <= most);
        return value;
    }
    // Reads the length of a list. Each item takes a byte or more, which bounds the length.
    size_t count() { return size_t(number(0, int64_t(bytes_.size()) - 1)); }
    std::string_view text() {
        const size_t size = count();
        require(size <= bytes_.size());
        return std::exchange(bytes_, bytes_.substr(size)).substr(0, size);
    }
    template <class Number>
    std::vector<Number> numbers(int64_t least, int64_t most) {
        std::vector<Number> values(count());
        for (Number& value : values) value = Number(number(least, most));
        return values;
    }

  private:
    std::string_view bytes_;
};

}  // namespace agmcc
