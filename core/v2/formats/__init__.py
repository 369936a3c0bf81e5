"""JSON, paths, tokens and keys, read as strictly as v2's libraries read them."""
