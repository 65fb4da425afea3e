"""Files, tables, pictures and other libraries' graphs. Contents decide how a file is read."""
