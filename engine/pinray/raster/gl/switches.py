"""Every preprocessor switch that Python may set for a shader, and what it does.

A switch is an upper-case name in `Bindings`. False leaves it undefined, and any other value defines it as that integer.
"""

_OPENGL = {
    "COMPUTE_PATH": "The context runs compute shaders, so texel buffers are buffer textures and not 2D textures.",
    "SOFTWARE": "The device is a CPU, whose threads are few and take many samples each. A GPU's take one or two.",
    "COMPUTE_STAGE": "This shader is a compute shader. It follows from the file's suffix.",
    "HAS_PRECISE": "The context uses OpenGL 4, so no stage is compiled as less than GLSL 4.00, which has `precise`.",
    "WORDS_IN_BUFFERS": "Images of words are read from copies in buffers, which llvmpipe fetches far faster.",
    "AT_DEPTH": "The full-screen triangle lies at `u_depth`, for a depth test to select its samples.",
}

_SAMPLING = {
    "STACKED": "The pass draws several views, one below the other, and each thread looks up its own view's camera.",
    "PARALLEL": "The rays share a direction, and not an origin.",
    "RAY_TABLE": "Each pixel's ray is read from a table. Otherwise the camera is linear, and a matrix gives it.",
    "FORWARD_RAYS": "All the table's rays look forward, so it stores only their x and y.",
    "WRAPS_AROUND": "The table is a fisheye's, and reaches far behind the camera.",
    "POINT_SAMPLES": "The table's samples have no neighbours, so each carries its own footprint.",
    "OFF_CENTER": "Samples lie off their pixels' centres, so their rays are interpolated from the table.",
    "NEAR_PLANE": "A table's near limit is a plane. Otherwise it is a sphere around the eye.",
    "FAR_PLANE": "So is the far limit of free rays.",
    "FREE_RAYS": "Each ray may have its own origin and instant, and is the eye of a view of its own.",
    "DRAWN_RAYS": "An earlier pass has drawn the table of free rays into two textures.",
    "OWN_ORIGINS": "The table of free rays has their origins. Otherwise they start at the camera's centre.",
    "READOUT": "It has their instants. Otherwise they are all cast at mid-shutter.",
    "PARALLEL_LENS": "The rays are parallel in the camera's frame, free or not, so depths and discs are flat.",
    "BLOCKS": "The target holds only some pixels, each as a square block of samples.",
    "BLOCK_SIDE": "The number of texels of light along each side of a block that is averaged.",
    "TILE_SUMS": "A texel of light holds the sum over a tile of a block's samples.",
    "PATCH": "The visibility buffer was drawn through a pinhole patch that stands in for the lens.",
    "CLIP_BY_DISTANCE": "A pinhole patch clips by distance from the eye, as its lens does.",
    "BIN_WIDTH": "The width in pixels of the bins that large primitives are sorted into.",
    "BIN_HEIGHT": "The height in pixels of those bins.",
}

_GEOMETRY = {
    "ANY_POINTS": "The scene has a point cloud, so a primitive may be a point.",
    "MOVING_INSTANCES": "Some instance moves during a read-out, so its transform depends on each ray's instant.",
    "HUGE_TRIANGLES": "Some triangle is far larger than its distance, so planes are found from a point near the eye.",
    "HUGE_EDGES": "So are edges, which float32 would move by a visible part of a pixel. It implies HUGE_TRIANGLES.",
    "MESH_COLORS": "Some mesh has vertex or face colours.",
    "SECOND_TEXCOORDS": "Some mesh has a second set of texture coordinates.",
    "ONE_MATERIAL": "The scene has a single material, so a compute shader reads its factors once.",
    "GLASS": "Some material has transmission.",
    "VOLUME": "Some glass absorbs light by its thickness.",
    "SPECULAR": "Some dielectric reflects otherwise than with an index of refraction of 1.5.",
    "IRIDESCENCE": "Some material has a thin film.",
    "SHEEN": "Some material has sheen.",
    "CLEARCOAT": "Some material has a clearcoat.",
    "ANY_MAP": "At least one of the maps below is bound, with the block of their texture transforms.",
    "ANY_NEAREST": "At least one bound map is minified by taking the nearest texel.",
    "PACKED_OCCLUSION": "The metallic-roughness map's red band is the occlusion map, which is not bound itself.",
    "BASE_COLOR_MAP": "The base colour map is bound. Like those below, it is defined as the number of its mapping.",
    "METALLIC_ROUGHNESS_MAP": "The metallic-roughness map is bound.",
    "NORMAL_MAP": "The normal map is bound.",
    "OCCLUSION_MAP": "The occlusion map is bound.",
    "EMISSIVE_MAP": "The emissive map is bound.",
    "TRANSMISSION_MAP": "The transmission map is bound.",
    "THICKNESS_MAP": "The volume's thickness map is among the packed maps.",
    "SPECULAR_MAP": "So is the map of the specular strength.",
    "SPECULAR_COLOR_MAP": "So is the map of the specular colour.",
    "IRIDESCENCE_MAP": "So is the map of the thin film's share.",
    "IRIDESCENCE_THICKNESS_MAP": "So is the map of the thin film's thickness.",
    "SHEEN_COLOR_MAP": "So is the map of the sheen's colour.",
    "SHEEN_ROUGHNESS_MAP": "So is the map of the sheen's roughness.",
    "CLEARCOAT_MAP": "So is the map of the clearcoat's strength.",
    "CLEARCOAT_ROUGHNESS_MAP": "So is the map of the clearcoat's roughness.",
    "CLEARCOAT_NORMAL_MAP": "So is the clearcoat's normal map.",
}

_VISIBILITY = {
    "VISIBILITY_IN_TEXTURE": "The visibility buffer is a depth buffer and a texture, and not a tiled storage buffer.",
    "POINTS": "The primitives being drawn are points. Otherwise they are triangles.",
    "DISCS": "Some of those points have a radius, and are drawn as discs.",
    "MARKS": "Some of those points have radius 0, and mark the one pixel in which they lie.",
    "SIZED_POINTS": "Every point is a disc of one size in pixels, whatever its radius.",
    "ALPHA_TEST": "A hit counts only where its material's opacity reaches `u_alpha_cutoff`.",
    "PASSES_GLASS": "The alpha test also lets rays through glass, as a light's rays pass it.",
    "PEEL": "Depth peeling: 1 keeps hits before the opaque surface, and 2 only those behind the last layer as well.",
    "FARTHEST": "The ray tracer finds each ray's farthest hit, and not its nearest.",
    "ANY_HIT": "It stops at the first hit that it comes upon.",
    "NEXT_LAYER": "It finds only hits that lie past those of the last layer.",
    "FOUND_BEFORE": "It starts from the hits that an earlier pass has found among other primitives.",
    "ATTEMPT": "It goes on with unfinished rays: 1 walks again from the root, and 2 from where the last pass ended.",
    "POINT_SPRITES": "The hardware covers each ray-tested primitive with one GL point, and needs no geometry shader.",
    "TINY_TRIANGLES": "Most triangles lie between samples, so they are rejected early and culled sample by sample.",
    "LARGE_THREADS": "The number of threads that share a tile's samples in testing them against large primitives.",
    "RANKS_BY_DISTANCE": "Distant clusters are left for a later occlusion pass, as those that face away always are.",
    "SUPERPIXEL_TEST": "Clusters are culled against the superpixel mask, and not against the Hi-Z buffer.",
}

_SHADING = {
    "SEVERAL_GROUPS": "The scene has several material groups, so classifying a sample looks up its cluster.",
    "SEVERAL_BUCKETS": "The cluster table has several runs of raster state, so an instance's clusters may lie apart.",
    "LIT": "Some light is computed by the BRDF or comes from the environment, and is tone mapped.",
    "UNLIT_SHARE": "Lit and unlit materials are mixed, so the unlit share of the light has a target of its own.",
    "TINTED": "Glass tints what is behind it, so the tint has a target of its own.",
    "LIGHTS": "The number of punctual lights.",
    "SHADOWS": "Some light casts shadows, and the shadow atlas is bound.",
    "SEVERAL_SHADOW_MAPS": "The atlas holds more than one map, so each look-up chooses among them.",
    "PANORAMA": "An image lights the surfaces. Otherwise a preset does.",
    "SKY": "The preset is the sky. Otherwise it is the studio.",
    "ENVIRONMENT_SHADOWS": "Each sample has cast rays towards the environment, and what they found is bound.",
    "ENVIRONMENT_BEHIND": "Rays that hit nothing show the environment.",
    "BACKDROP": "That environment is an image.",
    "BLENDED": "The surfaces being shaded are blended, or the superpixel mask also compares the front blended layer.",
    "UNDER": "A compute shader puts its light behind what the target holds, as the blender does for fragments.",
    "DIMMING": "The transmittance pass writes what this layer lets through.",
    "FINISHING": "The transmittance pass writes the sum of all the layers.",
    "FILM": "The light is final, so it is developed into the colour channels where it is computed.",
    "BACKGROUND_IMAGE": "Each pixel's background is read from an image of the tile's size. Otherwise it is one colour.",
    "SENSOR": "Developing adds a sensor's shot and read noise.",
    "TONE_NEUTRAL": "Tone mapping keeps colours up to a knee, and then eases them towards white.",
    "TONE_FILMIC": "Tone mapping is an S-curve in log exposure.",
    "TONE_REINHARD": "Tone mapping is Reinhard's x / (1 + x).",
}

_OVERLAYS = {
    "LINES": "A layer of lines lies over the colour.",
    "EDGES": "The triangles' edges lie over the colour.",
}

# Each of these is defined as the number of the attachment that the shader writes it to.
_OUTPUTS = {
    "PRIMITIVES": "The visibility buffer's primitive numbers are written.",
    "DEPTH": "The `depth` channel is written.",
    "DISTANCE": "The `distance` channel is written.",
    "TRIANGLE_ID": "The `triangle_id` channel is written.",
    "POINT_ID": "The `point_id` channel is written.",
    "INSTANCE_ID": "The `instance_id` channel is written.",
    "BARYCENTRIC": "The `barycentric` channel is written.",
    "NORMAL": "The `normal` channel is written.",
    "SHADING_NORMAL": "The `shading_normal` channel is written.",
    "CAMERA_NORMAL": "The `camera_normal` channel is written.",
    "POSITION": "The `position` channel is written, relative to the camera's centre.",
    "TEXCOORD": "The `texcoord` channel is written.",
    "WIREFRAME": "The `wireframe` channel is written.",
    "COLOR": "The `color` channel is written.",
    "RADIANCE": "The `radiance` channel is written.",
    "RAW": "The `raw` channel is written.",
    "APPEARANCE": "The rough colour by which the superpixel mask finds contrast is written.",
    "SIGNATURE": "Each pixel's place on a textured surface is written, and the superpixel mask compares those.",
}

_SCREEN = {
    "SHOW_COLOR": "The window shows colour.",
    "SHOW_DEPTH": "The window shows depth through a colour map.",
    "SHOW_NORMALS": "The window shows normals as colours.",
    "SHOW_TRIANGLES": "The window gives each triangle or point a colour.",
    "SHOW_INSTANCES": "The window gives each instance a colour.",
    "SHOW_WIREFRAME": "The window shows the edges of triangles.",
    "SHOW_SUPERPIXELS": "The window marks the pixels that are supersampled.",
    "FOUR_A_TEXEL": "Each texel of the direct channels holds four pixels of a row.",
    "STRETCHED": "The picture is smaller than its place in the window, and is filtered.",
    "PHOTOGRAPH": "A photograph is blended over the picture.",
    "HIGHLIGHT": "The picked triangle or point is tinted.",
}

SWITCHES: dict[str, str] = _OPENGL | _SAMPLING | _GEOMETRY | _VISIBILITY | _SHADING | _OVERLAYS | _OUTPUTS | _SCREEN


def check_switch(name: str, where: str) -> None:
    """Refuse an undeclared name, which the preprocessor would take for a switch that is off."""
    if name not in SWITCHES:
        raise LookupError(f"{where} names the shader switch {name}, which raster/gl/switches.py does not declare")
