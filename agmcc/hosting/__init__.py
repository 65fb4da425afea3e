"""What a plugin is, and how plugins are found, chosen and called."""
