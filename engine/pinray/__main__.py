"""`python -m pinray`."""

from pinray.cli import main

if __name__ == "__main__":
    main(prog_name="pinray")
