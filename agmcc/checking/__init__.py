"""Checks answers. It shares no logic with anything that solves."""
