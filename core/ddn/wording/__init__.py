"""What the engine says, and what the libraries under it say."""
