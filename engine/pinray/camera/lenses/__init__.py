"""Lenses: everything between the camera's frame and the image. Nothing here knows the pose.

Pickled cameras name these modules and classes, so a class that moves must stay importable from its old module.
"""
