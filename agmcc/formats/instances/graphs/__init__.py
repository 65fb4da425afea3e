"""Graphs with attributes: GraphML, GML, and the objects of NetworkX and igraph."""
