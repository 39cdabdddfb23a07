"""A small COLLADA file, a 3MF and a robot that has some of everything."""

import io
import zipfile

from support.mesh_files import save_image, text_stl, written

# An L, whose fan would cover its notch, and a triangle; in centimetres, and placed twice.
COLLADA = """<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit name="cm" meter="0.01"/><up_axis>Z_UP</up_axis></asset>
<library_images><image id="image"><init_from>my%20paint.png</init_from></image></library_images>
<library_effects>
<effect id="red"><profile_COMMON><technique sid="common"><phong>
<diffuse><color>0.75 0.125 0.0 1</color></diffuse><shininess><float>30</float></shininess>
<transparent opaque="A_ONE"><color>1 1 1 1</color></transparent><transparency><float>0.75</float></transparency>
</phong></technique></profile_COMMON></effect>
<effect id="painted"><profile_COMMON><technique sid="common"><lambert>
<diffuse><texture texture="image" texcoord="uv"/></diffuse>
</lambert></technique></profile_COMMON></effect>
</library_effects>
<library_materials>
<material id="m0" name="Rot"><instance_effect url="#red"/></material>
<material id="m1" name="Grünspan"><instance_effect url="#painted"/></material>
</library_materials>
<library_geometries><geometry id="g" name="bracket"><mesh>
<source id="p"><float_array id="pa" count="18">200.0 100.0 0 100 100 0 100 200 0 0 200 0 0 0 0 200 0 0</float_array>
<technique_common><accessor source="#pa" count="6" stride="3">
<param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/>
</accessor></technique_common></source>
<source id="t"><float_array id="ta" count="2">0.5 0.25</float_array>
<technique_common><accessor source="#ta" count="1" stride="2">
<param name="S" type="float"/><param name="T" type="float"/>
</accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<polylist material="a" count="1"><input semantic="VERTEX" source="#v" offset="0"/>
<vcount>6</vcount><p>0 1 2 3 4 5</p></polylist>
<triangles material="b" count="1"><input semantic="VERTEX" source="#v" offset="0"/>
<input semantic="TEXCOORD" source="#t" offset="1" set="0"/><p>0 0 2 0 1 0</p></triangles>
</mesh></geometry></library_geometries>
<library_nodes><node id="part" name="part"><instance_geometry url="#g"><bind_material><technique_common>
<instance_material symbol="a" target="#m0"/><instance_material symbol="b" target="#m1"/>
</technique_common></bind_material></instance_geometry></node></library_nodes>
<library_visual_scenes><visual_scene id="s">
<node id="near"><instance_node url="#part"/></node>
<node id="far"><translate>50000000.5 0 0</translate><rotate>0 0 1 90</rotate><scale>-1 1 1</scale>
<instance_node url="#part"/></node>
</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene>
</COLLADA>
"""

THREE_MF = """<?xml version="1.0" encoding="UTF-8"?>
<model unit="millimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">
<resources>
<object id="1" name="wedge"><mesh>
<vertices><vertex x="0" y="0" z="0.5"/><vertex x="2" y="0" z="0.5"/><vertex x="0" y="3" z="0.5"/></vertices>
<triangles><triangle v1="0" v2="1" v3="2"/><triangle v1="2" v2="1" v3="0"/></triangles>
</mesh></object>
<object id="2"><components><component objectid="1" transform="1 0 0 0 1 0 0 0 1 10 0 0"/></components></object>
</resources>
<build><item objectid="1"/><item objectid="2" transform="0 1 0 -1 0 0 0 0 1 5 0 0"/></build>
</model>
"""

URDF = """<?xml version="1.0"?>
<robot name="arm">
<material name="orange"><color rgba="1.0 0.5 0.0 1.0"/></material>
<link name="base">
<inertial><mass value="heavy"/></inertial>
<visual><geometry><box size="1.0 2.0 3.0"/></geometry><material name="orange"/></visual>
<collision><geometry><capsule radius="1" length="1"/></geometry></collision>
</link>
<link name="thigh">
<visual name="bone"><origin xyz="0 0 0.5" rpy="0.3 0.2 0.1"/>
<geometry><cylinder radius="0.25" length="2.0"/></geometry></visual>
<visual><geometry><sphere radius="0.5"/></geometry></visual>
</link>
<link name="shin"><visual>
<geometry><mesh filename="package://arm_description/meshes/shin.stl" scale="0.5 2.0 1.0"/></geometry>
<material name="orange"/></visual></link>
<link name="foot"><visual>
<geometry><mesh filename="package://arm_description/meshes/foot.dae"/></geometry>
<material name="orange"/></visual></link>
<joint name="ankle" type="continuous"><parent link="shin"/><child link="foot"/><origin xyz="1.0 0 0"/>
<mimic joint="hip" multiplier="-2.0" offset="0.25"/></joint>
<joint name="hip" type="revolute"><parent link="base"/><child link="thigh"/><axis xyz="0 0.6 0.8"/>
<origin xyz="0.5 0 1.5" rpy="0.5 -0.25 1.0"/><limit lower="-1.0" upper="1.5" effort="1" velocity="1"/></joint>
<joint name="knee" type="prismatic"><parent link="thigh"/><child link="shin"/><axis xyz="0 0 1"/></joint>
<gazebo><sensor:camera name="eye"/></gazebo>
</robot>
"""


def three_mf(model=THREE_MF, others=None):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in {"3D/3dmodel.model": model, **(others or {})}.items():
            archive.writestr(name, text)
    return file.getvalue()


def write_collada(path, text=COLLADA):
    path.parent.mkdir(parents=True, exist_ok=True)
    save_image(path.parent / "my paint.png", [[10, 200]])
    return written(path, text)


def write_robot(folder, text=URDF, package="arm_description"):
    write_collada(folder / package / "meshes/foot.dae", COLLADA.replace("50000000.5", "500"))
    written(folder / package / "meshes/shin.stl", text_stl([[(0, 0, 0), (1, 0, 0), (0, 1, 0)]]))
    (folder / package / "urdf").mkdir(exist_ok=True)
    return written(folder / package / "urdf/arm.urdf", text)
