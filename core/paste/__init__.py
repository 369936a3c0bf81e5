"""Reading pasted text: its tokens, and the requests around them. Nothing in it is ever run."""
