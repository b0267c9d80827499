"""Mesh files as makers ship them."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose

import kinematics_core as kc

VERTICES = np.array([[0, 0, 0], [100, 0, 0], [0, 200, 0], [0, 0, 300]], dtype=float)
FACES = np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])
TRIANGLES = '<triangles count="4" material="m">{inputs}<p>0 2 1 0 1 3 0 3 2 1 2 3</p></triangles>'


def binary_stl(header=b"", corners=VERTICES[FACES]):
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *x.ravel(), 0) for x in corners)
    return header.ljust(80) + struct.pack("<I", len(corners)) + facets


def text_stl():
    loops = ["".join(f"vertex {x:E} {y:E} {z:E}\n" for x, y, z in face) for face in VERTICES[FACES]]
    facets = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return f"solid part\n{facets}endsolid part\n"


def obj(faces="f 1 3 2\nf 1/1 2/1 4/1\nf 1//1 4//1 3//1\nf -3 -2 -1 # slanted\nl 1 2\n"):
    return "mtllib gone.mtl\n" + "".join(f"v {x} {y} {z} 1 1 1\n" for x, y, z in VERTICES) + faces


def dae(asset="", node="", primitive=TRIANGLES, instance="", first="0"):
    numbers = " ".join([first, *map(str, VERTICES.ravel()[1:])])
    return f"""<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset>{asset}</asset><library_geometries><geometry id="g"><mesh><source id="s">
<float_array id="a" count="12">{numbers}</float_array>
<technique_common><accessor source="#a" count="4" stride="3">
<param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/></accessor>
</technique_common></source><vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
{primitive.format(inputs='<input semantic="VERTEX" source="#v" offset="0"/>')}
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="w"><node>{node}<node><instance_geometry url="#g">{instance}
</instance_geometry></node></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#w"/></scene></COLLADA>"""


def corners_of(folder, name, content, scale="1 1 1"):
    if content is not None:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    (folder / "r.urdf").write_text(
        f'<robot name="r"><link name="hand"><collision><geometry><mesh filename="{name}" scale="{scale}"/>'
        "</geometry></collision></link></robot>"
    )
    robot = kc.load_urdf(folder / "r.urdf")  # this reads no mesh, so it never fails
    vertices, triangles = kc.Scene(robot).links["hand"].shapes[0][0].arguments
    return vertices[triangles]


MM = '<unit meter="0.001"/>'
LOST = '<bind_material><technique_common><instance_material symbol="m" target="#gone"/>'
LOST += "</technique_common></bind_material>"
POLYLIST = '<polylist count="4">{inputs}<vcount>3 3 3 3</vcount><p>0 2 1 0 1 3 0 3 2 1 2 3</p></polylist>'
POLYGONS = '<polygons count="4">{inputs}<p>0 2 1</p><p>0 1 3</p><p>0 3 2</p><p>1 2 3</p></polygons>'
FILES = {
    "binary.stl": (binary_stl(), 1),
    "says_solid.STL": (binary_stl(b"solid facet"), 1),
    "padded.stl": (binary_stl() + b"\0\0", 1),
    "text.stl": (text_stl(), 1),
    "windows.stl": (text_stl().upper().replace("\n", "\r\n").encode("utf-8-sig"), 1),
    "part.obj": (obj(), 1),
    "wide.OBJ": (obj().encode("utf-16"), 1),
    "plain.dae": (dae(), 1),
    "unit.dae": (dae(MM), 0.001),
    "y_up.DAE": (dae("<up_axis>Y_UP</up_axis>"), 1),
    "node.dae": (dae(MM, "<scale>2 2 2</scale>"), 0.002),
    "material.dae": (dae(instance=LOST), 1),
    "polylist.dae": (dae(primitive=POLYLIST), 1),
    "polygons.dae": (dae(primitive=POLYGONS), 1),
    "lines.dae": (dae(primitive=TRIANGLES + '<lines count="1">{inputs}<p>0 1</p></lines>'), 1),
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_tetrahedron(tmp_path, name):
    content, unit = FILES[name]
    assert_allclose(corners_of(tmp_path, name, content), unit * VERTICES[FACES], atol=1e-9)


def test_a_nodes_transform_comes_before_the_unit_and_the_urdfs_scale_last(tmp_path):
    content = dae(MM, "<translate>10 20 0</translate><rotate>0 0 1 90</rotate>")
    x, y, z = VERTICES[FACES].T
    expected = np.array([10 - y, -(20 + x), 2 * z]).T / 1000
    assert_allclose(corners_of(tmp_path, "a.dae", content, "1 -1 2"), expected, atol=1e-7)


def test_a_face_with_a_notch_keeps_it(tmp_path):
    outline = [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)]
    content = "".join(f"v {x} {y} 0\n" for x, y in outline) + "f 1 2 3 4 5 6\n"
    a, b, c = corners_of(tmp_path, "l.obj", content).transpose(1, 0, 2)
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(3)


BROKEN = {
    "absent.stl": (None, "not found"),
    "empty.stl": (b"", "export"),
    "no_facets.stl": (binary_stl(corners=[]), "no triangles"),
    "cut.stl": (binary_stl()[:-20], "whole binary"),
    "cut_text.stl": (text_stl()[:-30], "cut short"),
    "nan.stl": (binary_stl(corners=VERTICES[FACES] * np.nan), "NaN"),
    "pointer.stl": ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    "index.obj": (obj("f 1 2 5\n"), "not among its 4"),
    "zero.obj": (obj("f 0 1 2\n"), "not among its 4"),
    "cut.obj": (obj("f 1 2 3\nf 1 2"), "line 7"),
    "commas.obj": (obj().replace(".", ","), "plain decimals"),
    "cut.dae": (dae()[:-40], "not valid XML"),
    "nan.dae": (dae(first="NaN"), "NaN"),
    "index.dae": (dae(primitive=TRIANGLES.replace("1 2 3<", "1 2 9<")), "not among its 4"),
    "empty.dae": (dae(primitive=""), "no triangles"),
    "part.step": ("ISO-10303-21;", "convert it"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_mesh_names_its_link_its_file_and_the_cause(tmp_path, name):
    content, cause = BROKEN[name]
    with pytest.raises(kc.ModelError, match=cause) as error:
        corners_of(tmp_path, name, content)
    assert "'hand'" in str(error.value) and name in str(error.value)
