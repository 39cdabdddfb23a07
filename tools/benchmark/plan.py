"""What is measured against whom. It imports no library, so that --help works before the environment exists."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Job:
    title: str
    channels: tuple[str, ...]
    peers: tuple[str, ...]
    antialias: bool = False
    k1: float = 0.0
    cull: str = "none"


_GEOMETRY = ("depth", "triangle_id")
JOBS = {
    "ids": Job("Triangle ID + depth", _GEOMETRY, ("open3d",)),
    "lens": Job("ID + depth through a barrel lens", _GEOMETRY, ("open3d",), k1=-0.28),
    "color": Job("Colour + depth + ID, no anti-aliasing", ("color", *_GEOMETRY), ("vtk", "pygfx")),
    "default": Job("The default frame, anti-aliased", ("color", *_GEOMETRY), ("pyrender",), antialias=True),
}
PEERS = ("open3d", "vtk", "pygfx", "pyrender")

VGA, FULL_HD = (640, 480), (1920, 1080)
ICOSPHERES = {"1k": (3, VGA), "82k": (6, VGA), "82k-hd": (6, FULL_HD), "1m-hd": (8, FULL_HD)}  # subdivisions, size
SCENES = (*ICOSPHERES, "scan", "gltf", "instances", "walk")
WORKLOADS = ("pipes", "lidar", "any-rays", "tree", "host", "points")
FRAMES = ("textured", "textured-error", "shadows", "panoramas")
WHOLE_JOBS = ("batches", "views", "poses", "batch-host", "png", "depth-command", "folder-command")
RECIPES = ("deforming", "turns", "lifting", "masks", "posing")
BAKING = ("bake", "bake-fidelity", "saving")
FIGURES = (*FRAMES, *WORKLOADS, *WHOLE_JOBS, *RECIPES, *BAKING, "startup", "scaling", "held", "lens", "antialias")

# These are files in PINRAY_CORPUS.
SCAN = "meshes/ply_stanford_bunny/bunny.ply"
TEXTURED_MODELS = (
    "meshes/gltf_WaterBottle/glTF/WaterBottle.gltf",
    "meshes/gltf_MaterialsVariantsShoe/glTF/MaterialsVariantsShoe.gltf",
    "meshes/gltf_CesiumMan/glTF-Binary/CesiumMan.glb",
    "meshes/obj_fuze/fuze.obj",
)
