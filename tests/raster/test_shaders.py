"""The shaders and their preprocessor. The reference compiler is stricter than Mesa, as some drivers are."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pinray
from pinray.raster.gl import glsl, switches
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Attachment
from pinray.resources import SHADERS

FILES = sorted(path.relative_to(SHADERS).as_posix() for path in SHADERS.rglob("*.*"))
MAINS = [name for name in FILES if "each_sample" in name]
SAMPLE_PASSES = [
    f"shading/{name}.glsl"
    for name in ("aim", "aim_points", "background", "resolve", "resolve_points", "shade", "shade_points")
]
STAGES = [
    *(name for name in FILES if not name.endswith(".glsl") and name not in MAINS),
    *(glsl.joined(body, main) for body in SAMPLE_PASSES for main in MAINS),
]
OUTPUTS = re.compile(r"(?:layout\(location = |_OUTPUT\()([A-Z_]+)")
SIZES = {"LIGHTS": 3, "PEEL": 2, "ATTEMPT": 2}
ALWAYS = {"LARGE_THREADS": 8, "BLOCK_SIDE": 4, "BIN_WIDTH": 8, "BIN_HEIGHT": 8}
# The switches that come of a shader's stage and of other switches, and those that some shaders must or cannot have.
DERIVED = {"COMPUTE_STAGE", "KNOWS_MATERIAL", "KEEPS_HITS", "DEFERS_HUGE_TRIANGLES"}
NEEDED = {
    ".comp": {"COMPUTE_PATH": 1},
    "average_blocks": {"BLOCKS": 1, "FILM": 1},
    "paint.frag": {"SHOW_WIREFRAME": 1},
    "visibility/bvh/": {"FREE_RAYS": 1},
}
OF_FREE_RAYS = ("OWN_ORIGINS", "READOUT", "MOVING_INSTANCES", "PARALLEL_LENS", "DRAWN_RAYS")
NEVER_WITH_FREE_RAYS = ("STACKED", "PARALLEL", "FORWARD_RAYS", "MARKS")
EXCLUDED = {
    "hardware/rasterize": ["POINTS"],
    "visibility/hardware/": ["FREE_RAYS"],
    "visibility/compute/": ["VISIBILITY_IN_TEXTURE", "FREE_RAYS"],
    "direct_channels.frag": ["VISIBILITY_IN_TEXTURE"],
}


def variants(name):
    """None of the switches, all of them, and seeded mixtures."""
    text = glsl.source(name, ())
    conditions = " ".join(re.findall(r"^#(?:if|ifdef|ifndef|elif) (.*)", text, re.MULTILINE))
    switches = sorted(set(re.findall(r"[A-Z][A-Z_]+", conditions)) - DERIVED)
    random = np.random.default_rng(10)
    for chosen in {
        (False,) * len(switches),
        (True,) * len(switches),
        *map(tuple, random.random((14, len(switches))) < 0.5),
    }:
        on = [switch for switch, is_on in zip(switches, chosen, strict=True) if is_on]
        outputs = [switch for switch in on if switch in OUTPUTS.findall(text)]
        defines = ALWAYS | {switch: SIZES.get(switch, 1) for switch in on}
        defines |= {output: place for place, output in enumerate(outputs)}
        if any(switch.endswith("_MAP") for switch in on):
            defines["ANY_MAP"] = 1
        for part, needed in NEEDED.items():
            defines |= needed if part in name else {}
        for excluded in (switch for part, switches in EXCLUDED.items() if part in name for switch in switches):
            defines.pop(excluded, None)
        for excluded in NEVER_WITH_FREE_RAYS if "FREE_RAYS" in defines else OF_FREE_RAYS:
            defines.pop(excluded, None)
        if "FREE_RAYS" in defines:
            defines["RAY_TABLE"] = 1
        yield defines.items()


needs_glslang = pytest.mark.skipif(not shutil.which("glslangValidator"), reason="glslangValidator is not installed")


def glslang(name, each_defines, folder, *options):
    """What the compiler prints about these variants, all of which it must accept."""
    paths = []
    for number, defines in enumerate(each_defines):
        paths.append(folder / f"{number}-{Path(name).name}")
        paths[-1].write_text(glsl.source(name, defines), encoding="utf-8")
    result = subprocess.run(["glslangValidator", *options, *paths], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    return result.stdout


@needs_glslang
@pytest.mark.parametrize("name", STAGES)
def test_glslang_accepts_every_variant_and_no_shift_mixes_types(name, tmp_path):
    tree = glslang(name, variants(name), tmp_path, "-i")
    assert "WARNING" not in tree
    # NVIDIA's old front end refuses a `uint` that is shifted by an `int`.
    assert [shift for shift in shifts_in(tree) if len(set(shift[1:])) > 1] == []


@needs_glslang
def test_a_shift_of_mixed_types_would_be_found(tmp_path):
    (tmp_path / "mixed.frag").write_text(
        "#version 330\nuniform int i;\nout uvec2 o;\nvoid main() {\no = uvec2(i + 1) >> 2u;\no <<= i & 3;\n}"
    )
    tree = subprocess.run(["glslangValidator", "-i", tmp_path / "mixed.frag"], capture_output=True, text=True).stdout
    assert list(shifts_in(tree)) == [("0:5", "uint", "uint"), ("0:6", "uint", "int")]


def shifts_in(tree):
    """Each shift in glslang's syntax trees: its line, and the scalar type of each operand."""
    # A node's depth is its indent after its line's number. A number that is unknown is "? ", with a space of its own.
    nodes = re.findall(r"^(0:(?:\d+|\? ))( +)(.*)", tree, re.MULTILINE)
    depths = [len(indent) for _, indent, _ in nodes]
    for at, (line, _, text) in enumerate(nodes):
        if re.match(r"(left|right)[- ]shift", text):
            end = next(after for after in range(at + 1, len(nodes)) if depths[after] <= depths[at])
            operands = [child for child in range(at + 1, end) if depths[child] == depths[at + 1]]
            # A constant's type is on the line after it.
            texts = [nodes[child + nodes[child][2].startswith("Constant")][2] for child in operands]
            yield line, *(re.search(r"\b(u?int)\b[^(]*$", each)[1] for each in texts)


KEY_MAKERS = (
    "image_from_eye",
    "set_up_primitive",
    "intersection_key",
    "coordinates_at",
    "subsample_offset",
    "enter_ray",
    "transform_of",
)


@needs_glslang
def test_all_that_makes_a_depth_key_is_precise(tmp_path):
    """Peeling compares keys from separately compiled programs. In SPIR-V, `precise` becomes NoContraction."""
    reached = set()
    shaders = (
        "visibility/compute/rasterize_small.comp",
        "visibility/compute/set_up_large.comp",
        "visibility/bvh/trace.frag",
    )
    for name, defines in [(shader, each) for shader in shaders for each in variants(shader)]:
        defines = dict(each for each in defines if each[0] != "POINTS")  # Points are never blended.
        defines = (defines | {"HAS_PRECISE": 1}).items()
        text = glslang(name, [defines], tmp_path, "-G", "-H", "-Od", "--amb", "--aml", "-o", tmp_path / "out.spv")
        precise = set(re.findall(r"Decorate (\d+) NoContraction", text))
        bodies = dict(re.findall(r"(\d+\(\w+)\(.*Function None((?s:.*?))FunctionEnd", text))
        functions = [function for function in bodies if function.endswith(KEY_MAKERS)]
        for function in functions:  # The list grows by the functions that each one calls.
            functions += set(re.findall(r"FunctionCall (\d+\(\w+)", bodies[function])) - set(functions)
            results = re.findall(r"(\d+): +\S+ (?:FAdd|FSub|FMul|FDiv|\w+Times\w+) ", bodies[function])
            assert set(results) <= precise, function
        reached |= {function.partition("(")[2] for function in functions}
    assert {"triangle_at", "span_of", "bias_back_face", "exact_normal", "plane_t", "step_between_neighbours"} <= reached


def test_shaders_are_ascii():
    """Some drivers refuse anything else, even in a comment."""
    assert [path.name for path in SHADERS.rglob("*.*") if not path.read_bytes().isascii()] == []


def test_shaders_include_only_from_their_own_folder_and_those_below():
    layers = ["gl", "sampling", "geometry", "visibility", "shading", "overlays", "screen"]
    includes = [
        (path.relative_to(SHADERS).parts, tuple(included.split("/")))
        for path in SHADERS.rglob("*.*")
        for included in re.findall(r'#include "(.*)"', path.read_text())
    ]
    assert includes
    for user, used in includes:
        assert layers.index(used[0]) <= layers.index(user[0]), (user, used)
        # What lies in one rasterizer's folder is its own.
        assert len(used) == 2 or used[:2] == user[:2], (user, used)


def test_every_declared_switch_is_used_and_every_used_one_is_declared():
    assert glsl.switches_in(tuple(STAGES)) == switches.SWITCHES.keys()
    assert all(line.endswith(".") and " " in line for line in switches.SWITCHES.values())


def test_shaders_name_only_python_modules_and_shaders_that_exist():
    package = Path(pinray.__file__).parent
    texts = [path.read_text(encoding="utf-8") for path in (*SHADERS.rglob("*.*"), *package.glob("raster/**/*.py"))]
    named = {name for text in texts for name in re.findall(r"\b(?:raster|shaders)/[\w/]+\.\w+", text)}
    assert len(named) > 40
    assert [name for name in named if not ((package if name.endswith(".py") else SHADERS.parent) / name).exists()] == []


@pytest.mark.parametrize("value", [True, False, 3])
def test_a_pass_cannot_set_an_unknown_switch(value):
    with pytest.raises(LookupError, match=r"SHADOW, which raster/gl/switches\.py does not declare"):
        Bindings(SHADOW=value)


@pytest.fixture
def run_shader(tmp_path, monkeypatch):
    """Writes shader files beside the real ones, and runs the last on one texel. Each test needs names of its own."""
    shutil.copytree(SHADERS, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(glsl, "SHADERS", tmp_path)

    def run(files, **bindings):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        texel = np.zeros((1, 1), np.float32)
        with pinray.Renderer() as renderer, renderer._context.current():
            gpu = renderer._pipeline.gpu
            target = ScratchTarget(gpu).sized((1, 1), (1, "f4"))
            gpu.fill(target.framebuffer, name, Bindings(**bindings))
            Attachment(target).read_into(texel)
        return texel.item()

    return run


def test_a_switch_may_have_digits_in_its_name(run_shader, monkeypatch):
    monkeypatch.setitem(switches.SWITCHES, "UV2", "A switch for this test.")
    shader = "out float o;\nvoid main() {\n#ifdef UV2\no = UV2;\n#else\no = 1.0;\n#endif\n}\n"
    assert [run_shader({"digits.frag": shader}, UV2=value) for value in (False, 7)] == [1, 7]


def test_a_shader_cannot_test_an_unknown_switch(run_shader):
    with pytest.raises(LookupError, match=r"unknown\.frag:3 names the shader switch SHADDOWS"):
        run_shader({"unknown.frag": "// A comment.\n\n#if defined(LIT) && defined(SHADDOWS)\n#endif\nvoid main() {}\n"})


@pytest.mark.parametrize("where", ["included.glsl:4", "including.frag:5"])
def test_a_compile_error_names_the_shaders_own_file_and_line(run_shader, where):
    prefix = where.split(".")[0] + "_"
    first, second = ("nonsense", "1") if "included" in where else ("1", "nonsense")
    files = {
        f"{prefix}included.glsl": f'// A comment.\n#include "gl/vectors.glsl"\n\nfloat f() {{ return {first}; }}\n',
        f"{prefix}including.frag": f'#include "{prefix}included.glsl"\n\nint i;\nvoid main() {{\ni = {second};\n}}',
    }
    with pytest.raises(pinray.ContextError, match=rf"{prefix}{where}:.*nonsense"):
        run_shader(files, LIT=True, SKY=True)


@pytest.mark.parametrize("log", ["0:{}(7): error: x", "0({}) : error C1008: x", "ERROR: 0:{}: x"])
def test_each_vendors_way_of_numbering_lines_is_traced(log):
    defines = [("LIT", 1)]
    code = "const float HUGE = 1e30;"
    compiled = glsl.source("shading/tone_mapping.glsl", defines).splitlines().index(code) + 1
    original = (SHADERS / "gl/vectors.glsl").read_text().splitlines().index(code) + 1
    assert f"gl/vectors.glsl:{original}: " in glsl.traced(log.format(compiled), "shading/tone_mapping.glsl", defines)
