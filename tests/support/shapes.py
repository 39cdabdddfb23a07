"""Meshes, scenes and transforms whose answers are known."""

from functools import cache

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

import pinray

QUAD_FACES = np.array([[0, 1, 2], [0, 2, 3]])
QUAD_TEXCOORDS = np.array([[0, 1], [1, 1], [1, 0], [0, 0]])
RED, GREEN, BLUE = np.eye(3)


def square(half=1.0, z=-1.0, center=(0, 0), **options):
    """It faces +z, with its texture upright."""
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * half + center
    options.setdefault("texcoords", QUAD_TEXCOORDS)
    return pinray.Mesh(np.column_stack([corners, np.full(4, z)]), QUAD_FACES, **options)


def floor(half=6.0, y=-1.2, **options):
    options.setdefault("texcoords", QUAD_TEXCOORDS)
    corners = [[-half, y, half], [half, y, half], [half, y, -half], [-half, y, -half]]
    return pinray.Mesh(corners, QUAD_FACES, **options)


def box(extents=(1, 1, 1), **options):
    made = trimesh.creation.box(extents)
    return pinray.Mesh(made.vertices, made.faces, **options)


def sphere(subdivisions=3, **options):
    made = trimesh.creation.icosphere(subdivisions)
    return pinray.Mesh(made.vertices, made.faces, **options)


@cache
def torus(**options):
    made = trimesh.creation.torus(1, 0.45, major_sections=48, minor_sections=24)
    return pinray.Mesh(made.vertices, made.faces, **options)


def bumpy_sphere(subdivisions):
    made = trimesh.creation.icosphere(subdivisions)
    x, y, z = made.vertices.T
    return pinray.Mesh(made.vertices * (1 + 0.15 * np.sin(7 * x) * np.sin(6 * y) * np.sin(8 * z))[:, None], made.faces)


def sphere_over_floor(subdivisions=3):
    return pinray.Scene([bumpy_sphere(subdivisions), floor()])


def onlooker(size=(320, 240), eye=(2.9, 1.0, 1.3)):
    return pinray.Camera.perspective(size, hfov=58).look_at(eye, (0, 0, 0))


def transform(translation=(0, 0, 0), degrees=(0, 0, 0), scale=1.0):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_rotvec(degrees, degrees=True).as_matrix() * scale
    matrix[:3, 3] = translation
    return matrix


def unlit(color, **options):
    return pinray.Material(color, unlit=True, **options)


def truck():
    """A body, and one mesh that is placed as two axles."""
    scene, axle = pinray.Scene(box((2, 0.8, 1), name="truck")), box((0.4, 0.4, 1.3), name="axle")
    for x in -0.6, 0.6:
        scene.add(axle, transform((x, -0.45, 0), (0, 0, 40)))
    return scene
