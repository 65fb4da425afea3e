"""The native engine: the Lagrangian search, the search over arcs and the look-ahead search."""
