from contextlib import nullcontext
from itertools import pairwise

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

from pinray import FormatError, LimitError, PinrayWarning, load
from support.mesh_files import world_corners, written
from support.robots import COLLADA, THREE_MF, three_mf, write_collada

PRODUCTION = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06"

pytestmark = pytest.mark.filterwarnings("error::pinray.PinrayWarning")


@pytest.fixture
def changed(tmp_path):
    def changed(*pairs):
        text = COLLADA
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return load(write_collada(tmp_path / "a.dae", text))

    return changed


def test_units_up_and_placements_in_double_precision(changed):
    scene = changed()
    near, far = scene.instances
    assert (scene.up.tolist(), near.mesh is far.mesh, near.name) == ([0, 0, 1], True, "part")
    assert_allclose(world_corners(near)[-1], [(2, 1, 0), (1, 2, 0), (1, 1, 0)])
    assert_allclose(
        world_corners(far)[-1], [(499999.005, -2, 0), (499998.005, -1, 0), (499999.005, -1, 0)], rtol=0, atol=1e-9
    )
    assert changed("Z_UP", "X_UP").up.tolist() == [1, 0, 0]
    assert changed('<unit name="cm" meter="0.01"/><up_axis>Z_UP</up_axis>', "").instances[0].world_from_mesh[0, 0] == 1


def test_a_concave_polygon_keeps_its_notch_and_its_number(changed):
    instance = changed().instances[0]
    a, b, c = world_corners(instance)[:4].swapaxes(0, 1)
    assert np.abs(np.cross(b - a, c - a)[:, 2]).sum() / 2 == pytest.approx(3)
    assert (instance.mesh.source_face.tolist(), instance.mesh.part_names) == ([0, 0, 0, 0, 1], ("Rot", "Grünspan"))


@pytest.mark.parametrize(
    ("kind", "faces"),
    [
        ("tristrips", [[0, 1, 2], [2, 1, 3], [2, 3, 4], [4, 3, 5], [5, 4, 3]]),
        ("trifans", [[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 5], [5, 4, 3]]),
    ],
)
def test_strips_and_fans_keep_their_order(changed, kind, faces):
    inputs = '<input semantic="VERTEX" source="#v" offset="1"/><input semantic="TEXCOORD" source="#t" offset="0"/>'
    more = f'<{kind} count="2">{inputs}<p>0 0 0 1 0 2 0 3 0 4 0 5</p><p>0 5 0 4 0 3</p></{kind}></mesh>'
    assert changed("</mesh>", more).instances[0].mesh.faces[5:].tolist() == faces


def test_any_node_may_be_instanced_even_before_it_is_defined(changed):
    early = '<node id="early"><translate>1000 0 0</translate><instance_node url="#inner"/></node>'
    outer = """<node id="outer"><translate>0 700 0</translate>
    <node id="inner"><translate>100 0 0</translate><instance_geometry url="#g"/></node></node>"""
    scene = changed('<node id="near">', f'{early}{outer}<node id="near">')
    assert_allclose([each.world_from_mesh[:2, 3] for each in scene.instances[:3]], [(11, 0), (1, 7), (0, 0)])


def test_what_places_no_geometry_gives_no_warning(changed):
    eye = '<node id="eye"><lookat>0 0 1 0 0 0 0 1 0</lookat><instance_camera url="#c"/></node>'
    asset = '<asset><unit meter="1"/><up_axis>Y_UP</up_axis></asset>'
    scene = changed('<node id="near">', f'{eye}<node id="near">', '<effect id="red">', f'<effect id="red">{asset}')
    assert len(scene.instances) == 2


def test_transparency_follows_the_specification(changed):
    def opacity(*pairs):
        return changed(*pairs).instances[0].mesh.materials[0].base_color[3]

    with pytest.warns(PinrayWarning, match="<transparency> with no <transparent> is the opacity"):
        assert opacity('<transparent opaque="A_ONE"><color>1 1 1 1</color></transparent>', "") == 0.75
    assert opacity("A_ONE", "A_ZERO") == 0.25
    assert opacity('A_ONE"><color>1 1 1', 'RGB_ONE"><color>0.5 0.5 0.5') == pytest.approx(0.375)
    alone = "<transparency><float>0.75</float></transparency>", ""
    assert opacity('A_ONE"><color>1 1 1', 'RGB_ZERO"><color>0.2 0.2 0.2', *alone) == pytest.approx(0.8)


def test_materials(changed):
    mesh = changed().instances[0].mesh
    red, painted = mesh.materials
    assert (red.base_color, red.alpha_mode, red.roughness) == ((0.75, 0.125, 0, 0.75), "blend", 0.5)
    assert (painted.base_color_texture.pixels[0, :, 0].tolist(), mesh.texcoords[-1, 0].tolist()) == (
        [10, 200],
        [0.5, 0.75],
    )
    assert changed("A_ONE", "RGB_ZERO").instances[0].mesh.materials[0].base_color[3] == pytest.approx(0.25)
    assert changed("<float>0.75", "<float>0").instances[0].mesh.materials[0].alpha_mode == "opaque"


SKIN = """<library_controllers><controller id="c"><skin source="#g">
<bind_shape_matrix>1 0 0 0 0 1 0 0 0 0 1 300 0 0 0 1</bind_shape_matrix>
<source id="j"><Name_array id="ja" count="1">j</Name_array><technique_common><accessor source="#ja" count="1">
<param name="JOINT" type="name"/></accessor></technique_common></source>
<source id="i"><float_array id="ia" count="16">1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1</float_array><technique_common>
<accessor source="#ia" count="1" stride="16"><param name="TRANSFORM" type="float4x4"/></accessor></technique_common>
</source>
<source id="w"><float_array id="wa" count="1">1</float_array><technique_common><accessor source="#wa" count="1">
<param name="WEIGHT" type="float"/></accessor></technique_common></source>
<joints><input semantic="JOINT" source="#j"/><input semantic="INV_BIND_MATRIX" source="#i"/></joints>
<vertex_weights count="6"><input semantic="JOINT" source="#j" offset="0"/>
<input semantic="WEIGHT" source="#w" offset="1"/><vcount>1 1 1 1 1 1</vcount><v>0 0 0 0 0 0 0 0 0 0 0 0</v>
</vertex_weights></skin></controller></library_controllers><library_nodes>"""


def test_a_skinned_mesh_stands_as_it_was_bound_with_a_warning(changed):
    with pytest.warns(PinrayWarning, match="skins and morphs.*depth and IDs may be wrong"):
        scene = changed(
            "<library_nodes>",
            SKIN,
            'instance_geometry url="#g"',
            'instance_controller url="#c"',
            "/instance_geometry",
            "/instance_controller",
        )
    assert_allclose(world_corners(scene.instances[0])[..., 2], 3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('url="#red"', 'url="#gone"', "the material '#m0'.*only the colour$"),
        ("my%20paint", "https://example.invalid/my%20paint", "cannot find the texture"),
        ("</mesh>", '<triangles count="0"/><linestrips count="1"/></mesh>', "left out: lines, so depth"),
        ('<node id="near">', '<node id="near"><asset><unit meter="1"/></asset>', "the other units"),
        ('<node id="near">', '<node id="near"><asset><up_axis>Y_UP</up_axis></asset>', "the other up axes"),
        ('<node id="near">', '<node id="near"><instance_node url="other.dae#n"/>', "the node 'other.dae#n'"),
        (
            '<node id="near">',
            '<node id="near"><extra><technique><visibility>0</visibility></technique></extra>',
            "hidden",
        ),
        ("<scale>-1 1 1</scale>", "<skew>45 0 1 0 1 0 0</skew>", "skew.*depth and IDs may be wrong$"),
        ('<node id="near">', '<node id="near"><instance_geometry url="other.dae#g"/>', "depth and IDs may be wrong$"),
    ],
)
def test_what_is_lost_is_named_and_costs_no_other_triangle(changed, old, new, message):
    with pytest.warns(PinrayWarning, match=message):
        assert [len(each.mesh.faces) for each in changed(old, new).instances] == [5, 5]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("200.0 100.0", "200,0 100,0", "decimal comma"),
        ("200.0 100.0", "NaN 100.0", "vertex 0"),
        ("<p>0 1 2 3 4 5", "<p>0 1 2 3 4 6", "cannot be read"),
        ("<p>0 1 2 3 4 5", "<p>0 1 2 3 4 -1", "face 0"),
        ('material="b" count="1"', 'material="b" count="2"', "as many faces as it says"),
        ('meter="0.01"', 'meter="cm"', "unit must be"),
        ('name="part">', 'name="part"><instance_node url="#near"/>', "hold themselves"),
        ("</COLLADA>", "", "truncated XML"),
    ],
)
def test_damage_is_refused(changed, old, new, message):
    with pytest.raises(FormatError, match=rf"a\.dae: .*{message}"):
        changed(old, new)


def test_a_small_file_cannot_multiply_itself_past_the_limits(changed):
    names = ["part", *(f"n{n}" for n in range(30))]
    doubling = "".join(f'<node id="{b}">' + f'<instance_node url="#{a}"/>' * 2 + "</node>" for a, b in pairwise(names))
    with pytest.raises(LimitError, match="instances"):
        changed(
            "</library_nodes>",
            f"{doubling}</library_nodes>",
            'near"><instance_node url="#part',
            'near"><instance_node url="#n29',
        )


def test_3mf_places_components_in_the_files_unit(tmp_path):
    scene = load(written(tmp_path / "a.3mf", three_mf()))
    first, second = scene.instances
    assert (scene.up.tolist(), first.name, first.mesh.faces.tolist()) == ([0, 0, 1], "wedge", [[0, 1, 2], [2, 1, 0]])
    assert world_corners(second)[0].tolist() == [[5, 10, 0.5], [5, 12, 0.5], [2, 10, 0.5]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<item objectid="1"/>', '<item objectid="7"/>', "object '7' is used, but not defined"),
        ('<component objectid="1"', '<component objectid="2"', "a component of itself"),
        ('v3="2"', 'v3="3"', "out of range"),
        ('z="0.5"', 'z="0,5"', "damaged"),
    ],
)
def test_a_damaged_3mf_is_refused(tmp_path, old, new, message):
    with pytest.raises(FormatError, match=rf"a\.3mf: .*{message}"):
        load(written(tmp_path / "a.3mf", three_mf(THREE_MF.replace(old, new))))


def test_3mf_items_and_components_may_lie_in_other_parts(tmp_path):
    other = THREE_MF.replace('x="2"', 'x="7"').replace("wedge", "long")
    text = THREE_MF.replace("<model ", '<model requiredextensions="p" xmlns:p="' + PRODUCTION + '" ')
    for tag in "item", "component":
        text = text.replace(f'<{tag} objectid="1"', f'<{tag} p:path="/3D/Objects/My%20Part.model" objectid="1"')
    scene = load(written(tmp_path / "a.3mf", three_mf(text, {"3D/Objects/my part.model": other})))
    assert [world_corners(each)[0, 1].tolist() for each in scene.instances] == [[7, 0, 0.5], [5, 17, 0.5]]
    with pytest.raises(FormatError, match="has no part '3d/objects/my part"):
        load(written(tmp_path / "a.3mf", three_mf(text)))


@pytest.mark.parametrize(
    ("given", "names"),
    [
        (("a", "a", "a"), ["a", "a_1", "a_2"]),
        (("a_1", "a_1", "a_2"), ["a_1", "a_2", "a_3"]),
        ((None,) * 3, list("012")),
    ],
)
def test_3mf_objects_keep_the_names_that_earlier_releases_gave(tmp_path, given, names):
    mesh = THREE_MF[THREE_MF.index("<mesh>") : THREE_MF.index("</object>")]
    objects = "".join(f'<object id="{i}" name="{name}">{mesh}</object>' for i, name in enumerate(given))
    components = "".join(f'<component objectid="{i}"/>' for i in range(3))
    objects = objects.replace(' name="None"', "") + f'<object id="9" name="b"><components>{components}</components>'
    text = f'<model><resources>{objects}</object></resources><build><item objectid="9"/></build></model>'
    assert [each.name for each in load(written(tmp_path / "a.3mf", three_mf(text))).instances] == names


def test_3mf_items_may_share_a_part_number_and_the_root_may_have_any_name(tmp_path):
    text = THREE_MF.replace('<item objectid="2"', '<item objectid="1"').replace("<item ", '<item partnumber="M3" ')
    links = '<Relationships><Relationship Type="a/3dmodel" Target="/3D/b.model"/></Relationships>'
    scene = load(written(tmp_path / "a.3mf", three_mf("<model/>", {"3D/b.model": text, "_rels/.rels": links})))
    assert [each.world_from_mesh[0, 3] for each in scene.instances] == [0, 5]


@pytest.mark.parametrize(
    ("old", "new", "others", "message"),
    [
        ("<model ", '<model xmlns:s="a/slice/b" requiredextensions="s" ', {}, "required extension 'a/slice/b', so"),
        ("</mesh>", "<mirrormesh/></mesh>", {}, "<mirrormesh>, so depth"),
        ("<item ", '<item scale="2" ', {}, "<item>'s scale"),
        ('name="wedge"', 'type="support"', {}, "guide the printing .'support'"),
        ("", "", {"Metadata/model_settings.config": '<c><part subtype="negative_part"/></c>'}, "negative_part"),
        (
            "",
            "",
            {"Metadata/Slic3r_PE_model.config": '<c><metadata key="volume_type" value="Blocker"/></c>'},
            "Blocker",
        ),
    ],
)
def test_3mf_names_what_may_change_a_shape(tmp_path, old, new, others, message):
    with pytest.warns(PinrayWarning, match=message):
        assert len(load(written(tmp_path / "a.3mf", three_mf(THREE_MF.replace(old, new), others))).instances) == 2


def test_3mf_says_what_it_leaves_out(tmp_path):
    text = THREE_MF.replace("<resources>", '<resources><basematerials id="9"/>').replace(
        "</mesh>", "<beamlattice/></mesh>"
    )
    with pytest.warns(PinrayWarning, match="beam lattices, so depth and IDs may be wrong. Also left out: its colours"):
        load(written(tmp_path / "a.3mf", three_mf(text)))


@pytest.mark.parametrize("pattern", ["trimesh_formats/*.dae", "trimesh_formats/*.3mf", "urdf_hyq/**/trunk.dae"])
def test_real_files_have_trimeshs_surface(corpus, pattern):
    (path,) = corpus.glob(f"meshes/{pattern}")
    theirs = trimesh.load_scene(path, process=False).to_mesh()
    with pytest.warns(PinrayWarning, match="its colours") if path.suffix == ".3mf" else nullcontext():
        corners = np.concatenate([world_corners(each) for each in load(path).instances])
    assert len(corners) == len(theirs.faces)
    assert_allclose(np.sort(corners.mean(axis=1), axis=0), np.sort(theirs.triangles_center, axis=0), atol=1e-5)
