"""Every flag, in the order of the help. The names are those of the Python arguments."""

from pathlib import Path

import click

from pinray.cli.parsing import Flag, MagnifierNumbers, NameOrNumbers, Numbers, Setting, Size, Whole, section
from pinray.cli.wildcards import OnePath, all_labels, all_paths

PATH = OnePath(path_type=Path, readable=False)
MESHES = click.Argument(["meshes"], metavar="[MESH ...]", nargs=-1, type=click.Path(readable=False), callback=all_paths)
_POINT = Numbers("X,Y,Z", [3])
_COUNT, _INDEX = Whole(1), Whole(0)

OUTPUT = section(
    "Output",
    Flag("-o --output", PATH, "A folder, or one .png, .jpg, .gif or .mp4. [default: renders]", "OUT"),
    Flag(
        "--channels",
        str,
        "Any of color, depth, distance, triangle_id, point_id, instance_id, object_id, barycentric, normal, "
        "shading_normal, camera_normal, position, texcoord, wireframe, mask, radiance, raw, superpixels. "
        "[default: color,depth, and triangle_id for meshes, point_id for clouds]",
        "A,B,...",
    ),
    Flag("--depth-png", float, "Depth and distance as 16-bit PNGs: 1000 stores metres as millimetres.", "SCALE"),
    Flag("--exr", bool, "Float32 channels as OpenEXR."),
    Flag("--previews", bool, "Also each channel in colour, with a legend."),
    Flag("--overlay", bool, "Also the render's outline and tinted surface on each view's photograph."),
    Flag("--composite", bool, "Also the colour blended over each view's photograph."),
    Flag(
        "--labels",
        str,
        "Also an image of a PLY's or a cloud's property, of the mesh's parts (parts), or of a .npy with a row for each "
        "vertex, face or point. Repeatable.",
        "NAME",
        multiple=True,
        callback=all_labels,
    ),
    Flag("--labels-png", _INDEX, "Labels as 16-bit PNGs, with this value where there is none.", "VOID"),
    Flag("--coco", bool, "Also coco.json: the mask, box and visible share of each file's model, or each BOP object."),
    Flag("--video", click.Choice(["mp4", "gif"]), "Also the views as a video.", "mp4|gif"),
    Flag("--fps", float, "A video's frames a second. [default: 25]", "N"),
    Flag(
        "--overwrite",
        bool,
        "Render again, and then replace what was there; with --view, only those views, never the others.",
    ),
)
POSE = section(
    "Scene",
    Flag("--animation", str, "A glTF animation's name or index. The window plays it, and so does --frames.", "NAME"),
    Flag("--time", float, "The moment of that animation. [default: 0]", "SECONDS"),
    Flag("--joint", Setting(), "Set a URDF robot's joint, in radians or metres. Repeatable.", multiple=True),
)
SCENE = section(
    "Scene",
    Flag(
        "--up",
        NameOrNumbers("AXIS", [3]),
        "Which way is up: y, z, -y, ..., X,Y,Z, or cameras. [default: as --cameras were held, or the file's, or y]",
    ),
    Flag(
        "--point-radius",
        float,
        "The radius of a cloud's points; with 0 each marks one pixel. [default: from their spacing]",
        "LENGTH",
    ),
    Flag(
        "--background", str, "transparent, environment, an image file, or a colour such as white or '#204080'.", "COLOR"
    ),
    Flag("--variant", str, "One of a glTF file's sets of materials, as `pinray info` lists them.", "NAME"),
    Flag(
        "--environment",
        str,
        "The light from all around: studio, sky, none, or a panorama as .hdr, .exr, .npy or a picture.",
        "NAME|FILE",
    ),
    Flag("--environment-intensity", float, "A factor on that light. [default: 1]", "FACTOR"),
    Flag("--environment-rotation", float, "Turn it anticlockwise, as seen from above. [default: 0]", "DEGREES"),
    Flag("--environment-shadows", bool, "Let it cast soft shadows, which take --samples passes."),
    Flag(
        "--sun",
        Numbers("AZ,EL[,INTENSITY]", [2, 3]),
        "A sun with shadows, in place of the scene's: degrees right of the front, and above the horizon.",
    ),
    Flag("--no-file-lights", bool, "Leave out the lights that the mesh files bring."),
)
NORMALIZE = section(
    "Scene",
    Flag(
        "--normalize", bool, "Centre the scene and scale its longest side to 1, so that all models get the same views."
    ),
)
BOP = section(
    "Scene",
    Flag("--bop", PATH, "Place these models as the BOP scene of --cameras says. A render gets their masks.", "FOLDER"),
)
BOP_MASKS = section(
    "Scene",
    Flag("--bop-half-pixel", bool, "Sample half a pixel off OpenCV's convention, as the BOP toolkit's renderer does."),
    Flag(
        "--bop-delta",
        float,
        "Judge what is visible by the scene's depth images, within this: the toolkit's is 15.",
        "MM",
    ),
)
READING = section(
    "Views",
    Flag("--size", Size(), "The image size. It scales a camera file's views, or tells a size that the file lacks."),
    Flag("--intrinsics", PATH, "A calibration file whose lens every view gets.", "PATH"),
    Flag(
        "--world",
        str,
        "The mesh's x, y and z in terms of the camera file's, such as y,x,-z; or lidar, for KITTI.",
        "AXES",
    ),
    Flag("--rectified", bool, "The rectified camera of a ROS or stereo calibration, not the raw one."),
)
CALIBRATED = section(
    "Views",
    Flag("--cameras", PATH, "A camera file or folder: COLMAP, transforms.json, OpenCV, Metashape and more.", "PATH"),
    Flag(
        "--view", str, "Only the views with this name, or pattern such as 'left*'. Repeatable.", "NAME", multiple=True
    ),
    Flag("--photographs", PATH, "Where the photographs are, if not beside the cameras.", "FOLDER"),
    *READING,
)
VIEWS = CALIBRATED + section(
    "Views",
    Flag("--scale", float, "Scale every image: 0.5 is half as wide and high.", "FACTOR"),
    Flag("--eye", _POINT, "Where the camera stands. [default: where the scene just fits]"),
    Flag("--target", _POINT, "What it looks at. [default: the scene's middle]"),
    Flag("--near", float, "Hide what is nearer.", "DEPTH"),
    Flag("--far", float, "Hide what is farther.", "DEPTH"),
)
PATHS = section(
    "Views",
    Flag(
        "--orthophoto",
        float,
        "One view straight down on the whole scene, north up. It also gets heights, and world files for a GIS.",
        "PIXEL_SIZE",
    ),
    Flag("--turntable", _COUNT, "N views around the target."),
    Flag(
        "--elevation",
        Numbers("DEGREES"),
        "The turntable's angle above the horizon. Each of several, as in 0,30 or repeated, gets N views.",
        multiple=True,
    ),
    Flag("--sphere", _COUNT, "N views spread over a sphere about the target."),
    Flag(
        "--frames",
        _COUNT,
        "N views along the saved path that --cameras names, or through --animation. [default: a path's keyframes, or "
        "for a video its own speed]",
    ),
)
LENS = section(
    "Lens",
    Flag(
        "--projection",
        str,
        "perspective, fisheye, equirectangular, cube; or parallel: orthographic, front, back, left, right, top, "
        "bottom, isometric, dimetric, trimetric, oblique, cavalier, cabinet; or a COLMAP model with --params.",
        "NAME",
    ),
    Flag("--params", Numbers("A,B,..."), "The parameters of a COLMAP model, in its order."),
    Flag("--hfov", float, "The horizontal field of view. [default: 40; 180 for a fisheye]", "DEGREES"),
    Flag("--vfov", float, "The vertical field of view.", "DEGREES"),
    Flag("--focal-length", float, "The focal length, by default for a full-frame sensor.", "MM"),
    Flag("--sensor", NameOrNumbers("NAME|WxH", [2]), "A format such as aps-c or super-35, or millimetres."),
    Flag("--sensor-fit", str, "For a sensor of another shape than the image: fill, fit or stretch.", "RULE"),
    Flag("--distortion", Numbers("K1,K2,..."), "OpenCV's k1,k2,p1,p2,k3,...; for a fisheye k1,k2,k3,k4."),
    Flag("--shift", Numbers("RIGHT,UP", [2]), "Slide the view without turning, in image widths and heights."),
    Flag("--height", float, "What a parallel camera sees from top to bottom. [default: the scene]", "LENGTH"),
    Flag("--angle", float, "Where an oblique view's depth recedes to. [default: 45]", "DEGREES"),
    Flag("--depth-scale", float, "The length of that depth, for --projection oblique. [default: 1]", "FACTOR"),
)
MAGNIFIERS = section(
    "Lens",
    Flag(
        "--magnify",
        MagnifierNumbers("U,V,RADIUS,ZOOM[,TRANSITION]"),
        "Zoom in on a circle, in pixels; a RADIUS such as 80x50 makes it a rectangle. Repeatable.",
        multiple=True,
    ),
)
OPTICS = section(
    "Optics",
    Flag("--aperture", float, "Depth of field, from the aperture's diameter in scene units.", "LENGTH"),
    Flag("--f-number", float, "Depth of field, from an f-number and --focal-length.", "N"),
    Flag("--focus", float, "The depth that is sharp, or inf. [default: the target's]", "DEPTH"),
    Flag("--blades", _INDEX, "The aperture's blades. [default: 0, round]"),
    Flag("--unit", str, "The scene's unit, for --f-number: m, cm, mm, km, in or ft. [default: m]", "NAME"),
    Flag("--exposure", float, "Brighten by this many stops.", "STOPS"),
)
SHUTTER = section(
    "Optics",
    Flag("--shutter", float, "Motion blur: the share of the step between views for which it is open.", "SHARE"),
    Flag(
        "--readout",
        str,
        "A rolling shutter: the share of that step in which the rows are read. Or rows or columns, read during "
        "--shutter or else the whole step.",
        "SHARE|rows|columns",
    ),
)
SENSOR = section(
    "Sensor (any of these, or the raw channel, adds noise)",
    Flag("--iso", float, "More is noisier; the brightness stays. [default: 100]", "N"),
    Flag("--full-well", float, "The electrons that make white at ISO 100. [default: 20000]", "N"),
    Flag("--read-noise", float, "In electrons. [default: 3]", "N"),
    Flag("--bayer", str, "The raw mosaic: RGGB, BGGR, GRBG or GBRG. [default: RGGB]", "ORDER"),
    Flag("--bits", _COUNT, "The depth of raw values. [default: 12]"),
)
SURFACES = section(
    "Rendering",
    Flag("--shading", str, "lit, or unlit for the surfaces' own colours. [default: lit]", "NAME"),
    Flag("--wireframe", bool, "Draw the visible triangles' edges over the colour."),
    Flag("--cull", str, "material; none hits both sides of everything, back only fronts. [default: material]", "NAME"),
)
WINDOW = section(
    "Rendering",
    Flag(
        "--point-size", float, "Every point's diameter; 0 keeps their radii. [default: 3 for sparse clouds]", "PIXELS"
    ),
    Flag("--color-by", str, "height, or a property such as a label or intensity, in place of the colours.", "NAME"),
)
RENDERING = SURFACES + section(
    "Rendering",
    Flag("--tone-mapping", str, "neutral, filmic, reinhard or none. [default: neutral]", "NAME"),
    Flag("--antialias/--no-antialias", bool, "Smooth the edges in colour. [default: on]"),
    Flag("--antialias-samples", _COUNT, "The samples of a pixel on an edge. [default: 16]"),
    Flag("--antialias-contrast", float, "The least contrast, 0 to 1, that makes an edge. [default: 0.05]", "C"),
    Flag("--antialias-uniform", bool, "Give every pixel those samples, which finds thin wires."),
    Flag(
        "--min-opacity",
        float,
        "How opaque a surface must be to show in depth, masks and IDs; with 0 all do. [default: 0.5]",
        "SHARE",
    ),
    Flag("--layer", int, "Which hit of each ray to show: 0 is the first, 1 the second, -1 the last. [default: 0]", "N"),
    Flag("--samples", _COUNT, "The passes for depth of field, motion blur and soft shadows. [default: 64]"),
    Flag("--seed", _INDEX, "For those passes and for noise. [default: 0]"),
)
WORK = section(
    "Running",
    Flag("--each", bool, "Render each mesh, or each in a folder, by itself into OUT/NAME."),
    Flag("-j --jobs", _COUNT, "Worker processes, spread over the GPUs. [default: 1]"),
    Flag("--scheduler", str, "Run on this Dask cluster, whose workers share the files.", "ADDRESS"),
)
DEVICE = section("Running", Flag("--device", _INDEX, "An OpenGL device that `pinray doctor` lists."))
BAKING = section(
    "Output",
    Flag("-o --output", PATH, "A .glb, .ply or .obj file. [default: baked.glb]", "OUT"),
    Flag("--texture-size", _COUNT, "The side of an atlas, such as 2048. [default: colour the vertices]", "TEXELS"),
    Flag("--force", bool, "Use every photograph, even one that does not line up with the mesh or the others."),
    Flag("--overwrite", bool, "Replace OUT even if pinray did not write it."),
)
DOCTOR = section(
    "Options",
    Flag("--full", bool, "Check and time frames of every kind, and print a report to paste into a bug."),
    Flag("--device", _INDEX, "Check those frames on this device, and not on the default one."),
)

_CAMERAS = (*VIEWS, *PATHS, *LENS, *MAGNIFIERS, *OPTICS, *SHUTTER, *SENSOR)
RENDER = (*OUTPUT, *SCENE, *POSE, *NORMALIZE, *BOP, *BOP_MASKS, *_CAMERAS, *RENDERING, *WORK, *DEVICE)
VIEW = (*SCENE, *POSE, *BOP, *VIEWS, *LENS, *MAGNIFIERS, *OPTICS, *SURFACES, *WINDOW, *DEVICE)
BAKE = (*BAKING, *CALIBRATED, *DEVICE)


def names(*sections: tuple[Flag, ...]) -> list[str]:
    return [str(flag.name) for flags in sections for flag in flags]


LOOKS = [
    name
    for name in names(OPTICS, SHUTTER, SENSOR, SCENE, RENDERING)
    if name not in ("up", "cull", "min_opacity", "layer", "point_radius", "readout", "variant")
]
"""The flags that change only the colour."""
ENVIRONMENT = {name: f"environment_{name}" for name in ("intensity", "rotation", "shadows")}
"""The flag for each argument of `Environment`."""
ANTIALIAS = {"samples": "antialias_samples", "contrast": "antialias_contrast", "uniform": "antialias_uniform"}
"""The flag for each field of `Antialias`."""
