"""The command line: one module for each command. Only `launch` imports Textual."""
