"""The steps of a frame: a module and its shaders each."""
