// A waiting subproblem in about a fifth of its working size.
#pragma once

#include <string>

#include "model/subproblem.hpp"

namespace agmcc {

class Packed {
  public:
    explicit Packed(const Subproblem& sub);

    Subproblem unpack(const Problem& problem) const;
    size_t bytes() const { return 2 * sizeof(*this) + data_.capacity(); }

    Cost bound;
    double estimate, parent_estimate;

  private:
    std::string data_;
};

}  // namespace agmcc
