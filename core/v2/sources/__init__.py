"""The places from which a setting reaches the engine, and writing it back there."""
