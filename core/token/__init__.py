"""Finding, decoding and describing tokens. Nothing here judges one."""
