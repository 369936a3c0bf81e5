"""The parts that the app owns: each does one subject's actions."""
