"""What shaders are given: nothing missing, laid out as the driver has it, and within OpenGL's guarantees."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pinray
from pinray.raster.gl import glsl
from pinray.raster.gl.bindings import Bindings, UniformBlock
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import FLAG
from support import shapes
from support.lenses import example_cameras

needs_glslang = pytest.mark.skipif(not shutil.which("glslangValidator"), reason="glslangValidator is not installed")
SHADE = glsl.joined("shading/shade.glsl", "shading/each_sample.comp")
BLOCKS = [(SHADE, struct) for struct in ("Camera", "Mappings", "Film", "Environment", "Lights", "Shadows")]
EVERYTHING = dict.fromkeys(
    ["SOFTWARE", "COMPUTE_PATH", "ANY_MAP", "BASE_COLOR_MAP", "FILM", "COLOR", "LIT", "SHADOWS"], 1
)


def reflection(folder, name, defines):
    """What the reference compiler finds that a shader uses: the lines about its uniforms, and about its blocks."""
    path = folder / Path(name).name
    path.write_text(glsl.source(name, defines), encoding="utf-8")
    text = subprocess.run(["glslangValidator", "-l", "-q", path], capture_output=True, text=True, check=True).stdout
    uniforms, blocks = re.search(
        r"Uniform reflection:(.*)Uniform block reflection:(.*?)Buffer variable", text, re.S
    ).groups()
    return uniforms.strip().splitlines(), blocks.strip().splitlines()


def test_a_uniform_with_no_value_is_an_error(renderer):
    gpu = renderer._pipeline.gpu
    with renderer._context.current(), pytest.raises(LookupError, match=r"mipmap\.frag is given no value for 'srgb'"):
        source = Bindings(image=ScratchTarget(gpu).sized((3, 3), FLAG).textures[0], size=(3, 3))
        gpu.fill(ScratchTarget(gpu).sized((3, 3), FLAG).framebuffer, "geometry/mipmap.frag", source)


def test_a_block_with_a_member_left_out_is_an_error():
    with pytest.raises(TypeError, match="intensity"):
        UniformBlock("shading/environment.glsl", "Environment").pack(from_eye=np.eye(3))


@needs_glslang
def test_blocks_are_laid_out_as_the_reference_compiler_has_them(tmp_path):
    uniforms, _ = reflection(tmp_path, BLOCKS[0][0], (EVERYTHING | {"LIGHTS": 1}).items())
    offsets = dict(re.match(r"([\w.]+)[^:]*: offset (-?\d+)", line).groups() for line in reversed(uniforms))
    for shader, struct in BLOCKS:
        prefix = "shadows" if struct == "Shadows" else f"u_{struct.lower()}.value"
        fields = UniformBlock(shader, struct)._layout[0].fields
        assert {name: offset for name, (_, offset) in fields.items()} == {
            name: int(offsets[f"{prefix}.{name}"]) for name in fields
        }


@needs_glslang
def test_all_that_a_shader_could_use_is_given_and_fits_opengl_3_3(tmp_path, monkeypatch):
    """Mesa drops more unused uniforms than other drivers do, so the reference compiler says which are used."""
    runs, prepared = {}, Gpu._prepared

    def recording(self, stages, reads, writes):
        program = prepared(self, stages, reads, writes)
        defines = next(key[1] for key, each in self._programs.items() if each is program)
        given = {
            f"{prefix}_{name}" for prefix, side in (("u", reads), ("o", writes)) for b in side for name in b.values
        }
        runs.update({(stage, defines): given & runs.get((stage, defines), given) for stage in stages})
        return program

    texture = np.full((2, 2, 4), 200, np.uint8)
    maps = {
        f"{name}_texture": texture for name in ("base_color", "metallic_roughness", "normal", "occlusion", "emissive")
    }
    meshes = [
        shapes.square(0.3, -z, material=pinray.Material(alpha_mode=m, **maps)) for z, m in ((1, "blend"), (2, "mask"))
    ]
    lamps = [pinray.PointLight((x / 20, 0, -1.5)) for x in range(16)]
    cameras = example_cameras((24, 18))
    monkeypatch.setattr(Gpu, "_prepared", recording)
    with pinray.Renderer() as renderer:
        scene = pinray.Scene(meshes, lights=lamps, background="environment")
        assert renderer.render(scene, cameras["barrel"], ("color", "depth", "shading_normal")).color.any()
        renderer.render(shapes.sphere_over_floor(6), cameras["perspective"].look_at((3, 1, 1), (0, 0, 0)))

    for (stage, defines), given in runs.items():
        uniforms, blocks = reflection(tmp_path, stage, defines)
        loose = [line for line in uniforms if "offset -1" in line]
        assert {line.split(":")[0] for line in (*loose, *blocks)} <= given, stage
        # 16 textures, 12 blocks of 16 KB, and 1,024 other components.
        samplers = [line for line in loose if re.search(r"type (8b5e|8dc2|8dca|8dd[028]),", line)]
        assert len(samplers) <= 16 and len(blocks) <= 12 and 16 * (len(loose) - len(samplers)) <= 1024, stage
        assert all(int(re.search(r"size (\d+)", line)[1]) <= 16_384 for line in blocks), stage
    assert any(("LIGHTS", 16) in defines and ("SHADOWS", 1) in defines for _, defines in runs)
