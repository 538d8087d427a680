"""The compiled part. It also runs as plain Python, which is how the first schedule comes at once."""
