"""Every format that is read. A new one is a module with a `Format`, and an entry here."""

from pinray.formats.cameras import (
    basalt,
    bop,
    bundler,
    camodocal,
    colmap,
    euroc,
    gltf,
    idr,
    kalibr,
    kitti,
    llff,
    matrix,
    meshroom,
    metashape,
    mvsnet,
    native,
    open3d,
    opencv,
    opensfm,
    ost,
    polycam,
    pose_files,
    pose_lines,
    realitycapture,
    record3d,
    ros,
    scanner_app,
    splatting,
    trajectory,
    transforms,
    tum,
)

# The first that fits a file is its format.
FORMATS = (
    # Binary files come first, so that they are never read as text.
    *(gltf.BINARY, colmap.BINARY, llff.FORMAT),
    # These are rows of text, some of which start as JSON or YAML does.
    *(colmap.TEXT, kitti.CALIBRATION, kitti.POSES, open3d.LOG, matrix.FORMAT, matrix.PADDED, trajectory.FORMAT),
    *(tum.FORMAT, pose_files.FORMAT, pose_lines.FORMAT, mvsnet.FORMAT, bundler.FORMAT, ost.FORMAT),
    # These are documents that have keys or tags of their own.
    *(realitycapture.FORMAT, metashape.FORMAT, native.CAMERAS, native.PATH, gltf.JSON, transforms.FORMAT, idr.FORMAT),
    *(open3d.JSON, bop.FORMAT, meshroom.FORMAT, opensfm.FORMAT, splatting.FORMAT, scanner_app.FORMAT, polycam.FORMAT),
    *(record3d.FORMAT, kalibr.FORMAT, euroc.FORMAT, basalt.FORMAT, camodocal.FORMAT, ros.FORMAT),
    # These take whatever else has a camera matrix.
    *(opencv.FORMAT, opencv.WRAPPED, colmap.DAMAGED_TEXT),
)

# In a folder these come before all others, so that a new format never changes what a folder opens as.
FIRST_IN_A_FOLDER = (
    *(colmap.TEXT, kitti.CALIBRATION, kitti.POSES, open3d.LOG, matrix.FORMAT, trajectory.FORMAT, tum.FORMAT),
    *(native.CAMERAS, native.PATH, gltf.JSON, transforms.FORMAT, open3d.JSON, bop.FORMAT, ros.FORMAT, opencv.FORMAT),
)
