// A waiting subproblem in about a fifth of its working size. Checkpoints hold these bytes.
#pragma once

#include <string>

#include "model/subproblem.hpp"
#include "support/serialization.hpp"

namespace agmcc {

// A subproblem as variable-length integers, with its bound kept outside for the queue's order.
class Packed {
  public:
    explicit Packed(const Subproblem& sub);
    Packed(Deserializer& in, const Problem& problem);
    void save(Serializer& out) const;

    Subproblem unpack(const Problem& problem) const;
    size_t bytes() const { return 2 * sizeof(*this) + data_.capacity(); }

    Cost bound;
    double estimate, parent_estimate;

  private:
    template <class Source>
    Subproblem read(Source in, const Problem& problem) const;

    std::string data_;
};

}  // namespace agmcc
