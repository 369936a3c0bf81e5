"""Results laid out as styled rows, shared by the plain commands and the app."""
