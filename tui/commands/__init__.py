"""One module per subcommand. None of them imports Textual."""
