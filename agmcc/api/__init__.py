"""The public entry points. They only wire the parts together."""
