"""What v2 says, in its own words and in those of its Haskell libraries."""
