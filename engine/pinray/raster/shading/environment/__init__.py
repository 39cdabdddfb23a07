"""The light from all around: presets, prefiltered panoramas, and their soft shadows."""
