"""Matrices of costs, and lists of numbers."""
