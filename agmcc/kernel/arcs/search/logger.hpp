// Writes the steps of the search over arcs, in formats 2 and 3 of docs/proof-format.md.
#pragma once

#include "arcs/bounds/certifier.hpp"
#include "proof/logger.hpp"

namespace agmcc::arcs {

// Like `ProofLogger`, it does nothing while it has no node in hand.
class ArcLogger : public ProofLogger {
  public:
    using ProofLogger::ProofLogger;

    // Takes in hand a copy of the stored node `origin`, directed away from the problem's root
    // vertex, and with the problem's loads.
    void direct(NodeId origin, const Problem& problem);
    // From here on, the node in hand stands only for its trim trees.
    void trim();
    // Records the certifier's bound. With a `cutoff`, the arcs that it excludes are removed.
    void span(const Relaxation& lp, const ArcCertifier& certifier, Cost cutoff = kNoBound);
    // Closes a node that the certifier found to have no tree.
    void refute(const Relaxation& lp, const ArcCertifier& certifier, Cost cutoff);
    // Closes a node that propagation has emptied.
    void refute();
    // Hands the node in hand over to these parts, and gives each its id.
    void divide(std::vector<Node>& parts);

    int version = 2;  // of the format, that its steps so far need

  private:
    void put_span(const Relaxation& lp, const ArcCertifier& certifier, int exponent, Cost factor,
                  Cost cutoff);
    void put_sets(const Node& node, const Laminar& sets, Cost factor);
    int64_t place_of(const Derivation& derivation, ProofState& state);

    std::string definitions_;
};

}  // namespace agmcc::arcs
