"""Tables of edges, sites, conflicts, limits and positions."""
