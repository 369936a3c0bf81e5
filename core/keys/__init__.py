"""Keys, key sets and signatures."""
