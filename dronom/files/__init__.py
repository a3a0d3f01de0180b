"""People's files in, bid files out."""
