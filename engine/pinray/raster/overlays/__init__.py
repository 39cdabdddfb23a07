"""What is drawn over the finished colour, and in no other channel: lines, and the triangles' edges."""
