"""The visibility buffer, and the sources that fill it. A source finds what each ray hits, and does nothing else."""
