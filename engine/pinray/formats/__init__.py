"""Files to and from scenes, cameras and frames."""
