"""glTF's BRDF with its extensions in float64, and panoramas as sums of distant lights.

Vectors lie along the last axis, and all else broadcasts.
"""

import numpy as np

RGB_FROM_XYZ = np.array(
    [[3.2404542, -1.5371385, -0.4985314], [-0.969266, 1.8760108, 0.041556], [0.0556434, -0.2040259, 1.0572252]]
)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(a, b):
    return np.vecdot(a, b)[..., None]


def schlick(head_on, cosine):
    return head_on + (1 - head_on) * (1 - np.abs(cosine)) ** 5


def ggx(roughness, normal, to_eye, to_light):
    a2, nl, nv = roughness**4, dot(normal, to_light).clip(0), np.abs(dot(normal, to_eye))
    distribution = a2 / (np.pi * (dot(normal, unit(to_eye + to_light)) ** 2 * (a2 - 1) + 1) ** 2)
    return distribution / ((nl + np.sqrt(a2 + (1 - a2) * nl**2)) * (nv + np.sqrt(a2 + (1 - a2) * nv**2)))


def charlie(roughness, nv, nl, nh):
    alpha = roughness**2
    rough, smooth = [21.5473, 3.82987, 0.19823, -1.9776, -4.32054], [25.3245, 3.32435, 0.16801, -1.27393, -4.85967]
    a, b, c, d, e = rough + np.subtract(smooth, rough) * (1 - alpha) ** 2

    def fit(x):
        return a / (1 + b * x**c) + d * x + e

    def masked(x):
        return np.exp(np.where(x < 0.5, fit(x), 2 * fit(0.5) - fit(np.abs(1 - x))))

    distribution = (2 + 1 / alpha) * np.abs(1 - nh**2) ** (0.5 / alpha) / (2 * np.pi)
    return distribution / ((1 + masked(nv) + masked(nl)) * 4 * nv * nl)


def sheen_albedo(roughness, cosines):
    """The lobe's integral over the hemisphere, by quadrature."""
    nv, root = np.linspace(0.02, 1, 50)[:, None, None], (np.arange(60)[:, None] + 0.5) / 60
    nl, turn = root**2, (np.arange(60) + 0.5) * np.pi / 60
    vl = nv * nl + np.sqrt((1 - nv**2) * (1 - nl**2)) * np.cos(turn)
    lobe = charlie(roughness, nv, nl, (nv + nl) / np.sqrt(2 + 2 * vl))
    return np.interp(cosines, nv.ravel(), (lobe * nl * 2 * root).mean(axis=(1, 2)) * 2 * np.pi).clip(0, 1)


def thin_film(ior, thickness, base, cosine):
    """Airy's formula for a grey base, summed over the spectrum. The shader has a series in closed form in its place."""
    base_ior, inside = (1 + np.sqrt(base)) / (1 - np.sqrt(base)), np.sqrt(1 - (1 - cosine**2) / ior**2)
    upper = -np.sqrt(schlick(((ior - 1) / (ior + 1)) ** 2, cosine))
    lower = np.sign(ior - base_ior) * np.sqrt(schlick(((base_ior - ior) / (base_ior + ior)) ** 2, inside))
    waves = np.linspace(1.2e6, 2.8e6, 200)  # These are waves a metre.
    delayed = lower * np.exp(2j * np.pi * waves * 2e-9 * ior * thickness * inside)
    spectrum = np.abs((upper + delayed) / (1 + upper * delayed)) ** 2
    mean = (upper**2 + lower**2 - 2 * (upper * lower) ** 2) / (1 - (upper * lower) ** 2)

    def bell(height, center, variance):
        return height * np.exp(-((waves - center) ** 2) / (4 * variance)) / np.sqrt(2)

    x = bell(5.4856e-13, 1.681e6, 4.3278e9) + bell(9.747e-14, 2.2399e6, 4.5282e9)
    eye = np.array([x, bell(4.4201e-13, 1.7953e6, 9.3046e9), bell(5.2481e-13, 2.2084e6, 6.6121e9)]) / 1.0685e-7
    return (mean + (spectrum - mean) @ (RGB_FROM_XYZ @ eye).T * (waves[1] - waves[0])).clip(0, 1)


def reflected(material, normal, to_eye, to_light):
    """The BRDF of a material without maps, times the cosine."""
    color, halfway = np.array(material.base_color[:3]), unit(to_eye + to_light)
    nv, nl, vh = np.abs(dot(normal, to_eye)), dot(normal, to_light).clip(1e-12), dot(to_eye, halfway)
    head_on = np.minimum(((material.ior - 1) / (material.ior + 1)) ** 2 * np.array(material.specular_color), 1)
    dielectric, metal = material.specular * schlick(head_on, vh), schlick(color, vh)
    if share := material.iridescence:
        film = material.iridescence_ior, material.iridescence_thickness[1]
        dielectric = (1 - share) * dielectric + share * thin_film(*film, material.specular * head_on[0], nv)
        metal = (1 - share) * metal + share * thin_film(*film, color[0], nv)
    specular = ggx(material.roughness, normal, to_eye, to_light)
    dielectric = (1 - dielectric.max(axis=-1, keepdims=True)) * color / np.pi + dielectric * specular
    brdf = (1 - material.metallic) * dielectric + material.metallic * metal * specular
    if brightest := max(material.sheen_color):
        roughness = material.sheen_roughness
        brdf = brdf * (1 - brightest * np.maximum(sheen_albedo(roughness, nv), sheen_albedo(roughness, nl)))
        brdf = brdf + material.sheen_color * charlie(roughness, nv, nl, dot(normal, halfway))
    if coat := material.clearcoat:
        share = coat * schlick(0.04, nv)
        brdf = (1 - share) * brdf + share * ggx(material.clearcoat_roughness, normal, to_eye, to_light)
    return brdf * nl


def pixel_directions(height):
    """Where each pixel of a panorama lies, with y up and its middle towards -z."""
    up, right = (
        np.pi / 2 - (np.arange(height)[:, None] + 0.5) * np.pi / height,
        (np.arange(2 * height) + 0.5) * np.pi / height,
    )
    return np.stack(np.broadcast_arrays(-np.cos(up) * np.sin(right), np.sin(up), np.cos(up) * np.cos(right)), axis=-1)


def as_lights(panorama):
    """Each pixel's direction and irradiance, both (N, 3)."""
    height = len(panorama)
    solid_angles = -np.diff(np.cos(np.linspace(0, np.pi, height + 1))) * np.pi / height
    return pixel_directions(height).reshape(-1, 3), (panorama * solid_angles[:, None, None]).reshape(-1, 3)


def direct_sum(material, panorama, normals, to_eyes):
    directions, irradiances = as_lights(panorama)
    pairs = zip(normals, to_eyes, strict=True)
    return np.array([(reflected(material, *pair, directions) * irradiances).sum(axis=0) for pair in pairs])


def outdoors(height=64, sun=(20, 40)):
    """A blue sky, a green ground, and a sun of one pixel that gives most of the light."""
    y = pixel_directions(height)[..., 1:2]
    panorama = np.where(y > 0, (0.2, 0.3, 0.6) + 0.3 * (1 - y) ** 3, (0.1, 0.15, 0.05)).astype(np.float32)
    panorama[sun] = np.multiply((4, 3.5, 3), height**2 / np.pi**2 / np.sqrt(1 - y[sun] ** 2))
    return panorama
