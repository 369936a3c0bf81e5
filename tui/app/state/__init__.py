"""The app's one state object and its parts. Nothing here imports Textual."""
