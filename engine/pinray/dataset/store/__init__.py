"""The output folder on disk: what it holds, what a run must change in it, and making that change safely."""
