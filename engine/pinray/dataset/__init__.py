"""Many views, written to a folder by many workers.

`render.py` and `views.py` hold the public calls. Nothing is imported here, so that `pinray --help` can use
`messages.py` without loading NumPy or OpenGL.
"""
