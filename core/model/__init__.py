"""Values that the engines and everything above them share."""
