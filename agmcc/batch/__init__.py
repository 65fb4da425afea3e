"""Runs every combination of instances and settings, here or on a cluster."""
