"""What every package may use: array types, errors, safe writing, hashes, and text and tables as people save them."""
