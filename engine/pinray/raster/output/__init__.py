"""What becomes of a frame once it is drawn: read-back into arrays, and warnings about what it shows."""
