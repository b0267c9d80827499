"""Each form of geometry in the mesh formats' specifications is read rightly, or refused by name."""

import base64
import json
import re
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kinematics_core as kc
from kinematics_core.formats.meshes import read_mesh
from kinematics_core.formats.polygons import Triangulator, triangulated
from kinematics_core.spatial import pose, rotation_from_rpy

# A 2 by 1 plate at z = 3, and the corners of a hole in it.
POINTS = np.array(
    [[0, 0, 3], [2, 0, 3], [2, 1, 3], [0, 1, 3], [0.5, 0.25, 3], [1, 0.25, 3], [1, 0.75, 3], [0.5, 0.75, 3]]
)
PLATE = POINTS[[[0, 1, 2], [0, 2, 3]]]
XYZ = '<param name="X"/><param name="Y"/><param name="Z"/>'
INSTANCE = '<instance_geometry url="#g"/>'


def measures(corners):
    """The area, the centroid and the bounds, which do not depend on how a surface is split."""
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2
    centroid = areas @ corners.mean(axis=1) / areas.sum()
    return np.r_[areas.sum(), centroid, corners.min(axis=(0, 1)), corners.max(axis=(0, 1))]


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mesh(tmp_path / name)

    return read


def stl(name="plate"):
    loops = ["".join(f"  vertex {x} {y} {z}\n" for x, y, z in face) for face in PLATE]
    facets = "".join(f"facet normal 0 0 1\n outer loop\n{loop} endloop\nendfacet\n" for loop in loops)
    return f"solid {name}\n{facets}endsolid {name}\n"


def binary_stl():
    return bytes(80) + struct.pack("<I", 2) + b"".join(struct.pack("<12x9f2x", *x.ravel()) for x in PLATE)


def obj(rest="f 1 2 3 4\n"):
    return "".join(f"v {x} {y} {z}\n" for x, y, z in POINTS) + rest


def ply(form="ascii", element="face"):
    header = f"ply\nformat {form} 1.0\ncomment a plate\nelement vertex 4\n"
    header += "".join(f"property float {name}\n" for name in ("nx", "x", "y", "z"))
    header += f"element {element} 1\nproperty uchar red\nproperty list uchar int vertex_indices\nend_header\n"
    values = [*np.c_[np.ones(4), POINTS[:4]].ravel().tolist(), 9, 4, 0, 1, 2, 3]
    if form == "ascii":
        return (header + " ".join(map(str, values))).encode()
    return header.encode() + struct.pack(f"{'>' if 'big' in form else '<'}16f2B4i", *values)


def dae(tag="polygons", body="<p>0 1 2 3</p>", node=INSTANCE, library="", points=POINTS, layout=None):
    layout = layout or f'count="8" stride="3">{XYZ}'
    return f"""<COLLADA xmlns="http://www.collada.org/2008/03/COLLADASchema">{library}
<library_geometries><geometry id="g"><mesh><source id="s">
<float_array id="a">{" ".join(map(str, np.ravel(points)))}</float_array>
<technique_common><accessor source="#a" {layout}</accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
<{tag} count="1"><input semantic="VERTEX" source="#v" offset="0"/>{body}</{tag}></mesh></geometry>
</library_geometries><library_visual_scenes><visual_scene id="w"><node id="n">{node}</node></visual_scene>
</library_visual_scenes><scene><instance_visual_scene url="#w"/></scene></COLLADA>"""


def gltf(indices=(0, 1, 2, 0, 2, 3), primitive=(), node=(), accessor=(), **top):
    """The plate with y up, its vertices interleaved with a fourth number."""
    x, y, z = POINTS[:4].T
    data = np.c_[x, z, -y, np.ones(4)].astype("<f4").tobytes() + np.array(indices, "<u2").tobytes()
    views = [{"byteLength": 64, "byteStride": 16}, {"byteOffset": 64, "byteLength": len(data) - 64}]
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, **dict(node)}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, **dict(primitive)}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3", **dict(accessor)},
            {"bufferView": 1, "componentType": 5123, "count": len(indices), "type": "SCALAR"},
        ],
        "bufferViews": [{"buffer": 0, **view} for view in views],
        "buffers": [{"uri": f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}"}],
    }
    return json.dumps(document | top)


def glb():
    document = json.loads(gltf())
    data = base64.b64decode(document["buffers"][0].pop("uri").partition(",")[2])
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(data), b"BIN\0") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


LIBRARY = f'<library_nodes><node id="part">{INSTANCE}</node></library_nodes>'
NORMAL = '<input semantic="NORMAL" source="#s" offset="1"/>'
PLATES = {
    "faceted.stl": stl("wrist_faceted"),
    "vertex.stl": stl("vertex bracket 1 2 endfacet"),
    "one_line.stl": stl().replace("\n", " "),
    "two_solids.stl": stl().replace("endfacet\nfacet", "endfacet\nendsolid a\nsolid b\nfacet"),
    "binary.stl": binary_stl(),
    "continued.obj": obj("f 1 2 \\\n 3 4\n"),
    "comment.obj": "# from C:\\parts\\\n" + obj("fo 1 2 3 4\np 1\nl 1 2\n"),
    "text.ply": ply(),
    "little.ply": ply("binary_little_endian"),
    "big.ply": ply("binary_big_endian"),
    "strip.dae": dae("tristrips", "<p>0 1 3 2</p>"),
    "fan.dae": dae("trifans"),
    "inputs.dae": dae("polylist", NORMAL + "<vcount>4</vcount><p>0 7 1 7 2 7 3 7</p>"),
    "stride.dae": dae(
        points=np.r_[9, np.c_[np.ones(8), POINTS].ravel()],
        layout=f'count="8" offset="1" stride="4"><param/>{XYZ}',
    ),
    "library.dae": dae(node='<instance_node url="#part"/>', library=LIBRARY),
    "list.gltf": gltf(),
    "strip.gltf": gltf((0, 1, 3, 2), {"mode": 5}),
    "fan.gltf": gltf((0, 1, 2, 3), {"mode": 6}),
    "looks.gltf": gltf(extensionsRequired=["KHR_materials_unlit"]),
    "whole.glb": glb(),
}


@pytest.mark.parametrize("name", PLATES)
def test_each_form_gives_the_same_plate(read, name):
    assert_allclose(measures(read(name, PLATES[name])), measures(PLATE), atol=1e-9)


SPARSE = {"count": 1, "indices": {"bufferView": 1, "componentType": 5123}}
SPARSE["values"] = {"bufferView": 0, "byteOffset": 4}
QUARTER = pose([1, 2, 3], rpy=[0, 0, np.pi / 2]) @ np.diag([2, 1, 1, 1])
PLACED = {
    "parts.dae": dae(
        node="<translate>1 2 3</translate><rotate>0 0 2 90</rotate><scale>2 1 1</scale>" + INSTANCE
    ),
    "matrix.dae": dae(node=f"<matrix>{' '.join(map(str, QUARTER.ravel()))}</matrix><node>{INSTANCE}</node>"),
    "lookat.dae": dae(node="<lookat>1 2 3 1 2 0 -1 0 0</lookat><scale>2 1 1</scale>" + INSTANCE),
    "parts.gltf": gltf(node={"translation": [1, 3, -2], "rotation": [0, 1, 0, 1], "scale": [2, 1, 1]}),
    "matrix.gltf": gltf(node={"matrix": [0, 0, -2, 0, 0, 1, 0, 0, 1, 0, 0, 0, 1, 3, -2, 1]}),
}


@pytest.mark.parametrize("name", PLACED)
def test_each_form_of_transform_gives_the_same_place(read, name):
    assert_allclose(
        measures(read(name, PLACED[name])), measures(PLATE @ QUARTER[:3, :3].T + [1, 2, 3]), atol=1e-9
    )


def test_a_face_keeps_its_hole(read):
    corners = read("hole.dae", dae(body="<ph><p>0 1 2 3</p><h>4 5 6 7</h></ph>"))
    assert_allclose(measures(corners)[:3], [1.75, (2 - 0.25 * 0.75) / 1.75, 0.5])


def test_gltf_applies_sparse_values_morph_weights_and_quantisation(read):
    assert_allclose(read("a.gltf", gltf(accessor={"sparse": SPARSE}))[0, 0], [3, -1, 0])
    morphed = gltf(primitive={"targets": [{"POSITION": 0}]}, node={"weights": [0.5]})
    assert_allclose(read("b.gltf", morphed), 1.5 * PLATE)
    # As bytes, the float 2.0 ends in 0x40, and that is the second vertex's fourth byte.
    quantised = gltf(accessor={"componentType": 5121, "normalized": True, "byteOffset": 3})
    assert read("c.gltf", quantised)[0, 1, 0] == pytest.approx(0x40 / 255)


def test_a_gltf_buffer_may_lie_beside_it(read, tmp_path):
    (tmp_path / "a b.bin").write_bytes(glb()[-76:])
    assert_allclose(read("a.gltf", gltf(buffers=[{"uri": "a%20b.bin"}])), PLATE)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_concave_face_keeps_its_area_and_centroid(seed):
    rng = np.random.default_rng(seed)
    count = (4, 5, 9, 60)[seed % 4]
    angles, radii = (
        (np.arange(count) + rng.uniform(0, 0.9, count)) * 2 * np.pi / count,
        rng.uniform(0.1, 1, count),
    )
    ring = np.c_[radii * np.cos(angles), radii * np.sin(angles), np.zeros(count)]
    ring = ring @ rotation_from_rpy(rng.uniform(-3, 3, 3))
    star = np.stack([0 * ring, ring, np.roll(ring, -1, axis=0)], axis=1)
    found = Triangulator().faces(ring, np.arange(count), np.array([count]))
    assert_allclose(measures(found), measures(star), atol=1e-12)
    assert_allclose(measures(ring[triangulated(ring, [range(count)])]), measures(star), atol=1e-12)


CONTROLLER = '<library_controllers><controller id="c"><%s source="#g"/></controller></library_controllers>'
DOUBLING = "".join(
    f'<node id="n{i}">' + f'<instance_node url="#n{i + 1}"/>' * 2 + "</node>" for i in range(40)
)
REFUSED = {
    "four.stl": (stl().replace(" endloop", "vertex 1 1 1\nendloop", 1), "three vertices, at line 2"),
    "hidden.stl": (stl().replace("endloop", "", 1).replace("\n", " "), "three vertices"),
    "unended.stl": (stl().partition("endsolid")[0], "no last `endsolid`"),
    "zeros.stl": (bytes(5000), "only zeros"),
    "surface.obj": (obj("f 1 2 3\nsurf 0 1 0 1 1 2 3 4\n"), "line 10 has `surf`"),
    "call.obj": (obj("f 1 \\\n2 3\ncall more.obj\n"), "line 11 has `call`"),
    "upper.obj": (obj("f 1 2 3\nF 1 3 4\n"), "unknown statement 'F'"),
    "weight.obj": (obj("v 1 1 1 2\nf 1 2 3\n"), "weight"),
    "lines.obj": (obj("l 1 2\n"), "only points and lines"),
    "strips.ply": (ply(element="tristrips"), "'tristrips'"),
    "skew.dae": (dae(node="<skew>45 0 1 0 1 0 0</skew>" + INSTANCE), "<skew>"),
    "skin.dae": (dae(node='<instance_controller url="#c"/>', library=CONTROLLER % "skin"), "<skin>"),
    "morph.dae": (dae(node='<instance_controller url="#c"/>', library=CONTROLLER % "morph"), "<morph>"),
    "brep.dae": (dae().replace("mesh>", "brep>"), "<brep>"),
    "spline.dae": (dae().replace("mesh>", "spline>"), "<spline>"),
    "hull.dae": (dae().replace("</mesh>", '</mesh><convex_mesh convex_hull_of="#g"/>'), "<convex_mesh>"),
    "physics.dae": (
        dae(node="", library="<library_physics_models><physics_model/></library_physics_models>"),
        "<physics_model>",
    ),
    "other.dae": (dae(node=INSTANCE + '<instance_node url="other.dae#n"/>'), "another file"),
    "lost.dae": (dae(node=INSTANCE + '<instance_geometry url="#gone"/>'), "'#gone'"),
    "unit.dae": (dae(node='<asset><unit meter="0.01"/></asset>' + INSTANCE), "its own <unit>"),
    "short.dae": (dae().replace('count="1"', 'count="2"'), "faces that it counts"),
    "perspective.dae": (dae(node=f"<matrix>{'1 ' * 16}</matrix>{INSTANCE}"), "perspective"),
    "circle.dae": (dae(node='<instance_node url="#n"/>'), "holds itself"),
    "doubling.dae": (dae(node='<instance_node url="#n0"/>', library=DOUBLING + '<node id="n40"/>'), "nodes"),
    "draco.gltf": (gltf(extensionsRequired=["KHR_draco_mesh_compression"]), "KHR_draco_mesh_compression"),
    "many.gltf": (gltf(node={"extensions": {"EXT_mesh_gpu_instancing": {}}}), "EXT_mesh_gpu_instancing"),
    "skin.gltf": (gltf(node={"skin": 0}), "a skin"),
    "old.gltf": (gltf(asset={"version": "1.0"}), "version 1.0"),
    "new.gltf": (gltf(asset={"version": "2.1"}), "version 2.1"),
    "web.gltf": (gltf(buffers=[{"uri": "https://localhost/a.bin"}]), "in a file beside it"),
    "absent.gltf": (gltf(buffers=[{"uri": "a.bin"}]), "'a.bin' is needed"),
    "vast.gltf": (gltf(accessor={"count": 10**12}), "numbers"),
    "deep.gltf": ("[" * 100_000, "not sound glTF"),
    "part.fbx": ("", "format .fbx is not read"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_read_is_refused_by_name(read, name):
    content, cause = REFUSED[name]
    with pytest.raises(kc.ModelError, match=cause):
        read(name, content)


@pytest.mark.parametrize("content", [bytes(80), bytes(84), "solid nothing\nendsolid nothing\n"])
def test_an_stl_may_state_no_facet(read, content):
    assert read("empty.stl", content).shape == (0, 3, 3)


WORDS = [
    b"-1",
    b"0",
    b"1e999",
    b"nan",
    b"999999999",
    b"4294967295",
    b"0.5",
    b"[]",
    b"{}",
    b"null",
    b'"x"',
    b"",
]


def mutated(content, rng):
    for _ in range(rng.integers(1, 4)):
        words = [match.span() for match in re.finditer(rb"[\w.-]+", content)] or [(0, 0)]
        start, end = (
            words[rng.integers(len(words))]
            if rng.random() < 0.6
            else sorted(rng.integers(0, 1 + len(content), 2))
        )
        choices = [WORDS[rng.integers(len(WORDS))], content[start:end] * 2, rng.bytes(min(end - start, 8))]
        new = choices[rng.choice(3, p=[0.6, 0.2, 0.2])]
        if rng.random() < 0.4:  # a binary file must keep its length, or it is refused at once
            new = new.ljust(end - start)[: end - start]
        content = content[:start] + new + content[end:]
    return content


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".stl", ".obj", ".ply", ".dae", ".gltf", ".glb"])
def test_a_damaged_file_gives_finite_triangles_or_a_model_error(read, suffix):
    samples = [content for name, content in (PLATES | PLACED).items() if name.endswith(suffix)]
    rng, refused = np.random.default_rng(0), 0
    for trial in range(400):
        sample = samples[trial % len(samples)]
        try:
            corners = read(f"a{suffix}", mutated(sample.encode() if isinstance(sample, str) else sample, rng))
            assert np.isfinite(corners).all() and corners.shape[1:] == (3, 3) and len(corners) < 100
        except kc.ModelError:
            refused += 1
    assert 0 < refused < 400


def robot_with(shape, extra=""):
    links = "".join(
        f'<link name="{x}"><collision><geometry>{shape}</geometry></collision></link>' for x in "abc"
    )
    joints = "".join(
        f'<joint name="{b}" type="continuous"><parent link="{a}"/><child link="{b}"/>'
        '<origin xyz="0 1 0"/><axis xyz="0 0 1"/></joint>'
        for a, b in ("ab", "bc")
    )
    return kc.load_urdf(f'<robot name="r" version="1.1">{links}{joints}{extra}</robot>')


@pytest.mark.parametrize("tag", ["capsule", "drake:capsule"])
@pytest.mark.parametrize("probe", [(0.2, 1, 0), (0, 1, 0.3), (0.2 * 0.6, 1, -0.1 - 0.2 * 0.8)])
def test_a_capsule_has_its_true_shape(tag, probe):
    robot = robot_with(f'<{tag} radius="0.05" length="0.2"/>')
    scene = kc.Scene(robot)
    scene.add_sphere("probe", 0.01, pose(probe))
    assert scene.checker(robot.chain()).distance([0, 0]).distance == pytest.approx(0.14, abs=1e-6)


def test_drakes_filter_groups_are_applied_with_or_without_an_srdf():
    groups = """
    <drake:collision_filter_group name="one"><drake:member link="a"/><drake:member link="gone"/>
      <drake:ignored_collision_filter_group name="two"/></drake:collision_filter_group>
    <drake:collision_filter_group name="two"><drake:member_group name="three"/></drake:collision_filter_group>
    <drake:collision_filter_group name="three"><drake:member link="c"/></drake:collision_filter_group>
    <drake:collision_filter_group name="off" ignore="true"><drake:member link="a"/><drake:member link="b"/>
      <drake:ignored_collision_filter_group name="off"/></drake:collision_filter_group>"""
    robot = robot_with('<sphere radius="0.1"/>', groups)
    assert robot.collision_rules.filtered == {("a", "c")} and "'gone'" in "".join(robot.warnings)
    assert set(kc.Scene(robot).disabled_pairs()) == {("a", "b"), ("a", "c"), ("b", "c")}
    assert kc.load_urdf(robot.urdf, srdf="<robot/>").collision_rules.allows("c", "a")
