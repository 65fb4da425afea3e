"""Makes a network of candidates from sites, and perhaps from a layer of streets."""
