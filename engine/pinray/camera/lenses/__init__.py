"""Everything between the camera frame and the image. Nothing here knows the pose."""
