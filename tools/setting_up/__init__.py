"""What run.py installs, with nothing but the standard library."""
