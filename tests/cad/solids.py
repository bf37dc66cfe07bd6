"""Solids for the tests of the CAD import, in millimetres, and helpers for their plans."""

from pathlib import Path

import numpy as np
import trimesh
from manifold3d import Manifold

import takeapart
from benchmarks.gearbox import rod

CASES = Path(__file__).with_name("cases")  # made-up STEP files


def block(low, high):
    return Manifold.cube(np.subtract(high, low)).translate(low)


def screw(diameter, low, seat, x=0, y=0, sides=24):
    """An upright screw whose head sits at the height `seat`. With 6 sides it is a hexagon bolt."""
    head = rod(0.92 * diameter, seat, seat + 0.65 * diameter, x, y, sides)
    return rod(diameter / 2, low, seat, x, y) + head


def nut(diameter, low, x=0, y=0, bore=None):
    outside = rod(0.92 * diameter, low, low + 0.8 * diameter, x, y, sides=6)
    return outside - rod((bore or diameter) / 2, -999, 999, x, y)


def tube(inner, outer, low, high, x=0, y=0):
    return rod(outer, low, high, x, y, sides=32) - rod(inner, low - 1, high + 1, x, y, sides=32)


def turned(solids, angles=(17, 37, 58)):
    return {name: solid.rotate(angles) for name, solid in solids.items()}


def mesh_of(solid):
    mesh = solid.to_mesh()
    return trimesh.Trimesh(mesh.vert_properties, mesh.tri_verts)


def scene_file(path, tree, metres=0.001):
    """Write a glTF scene. `tree` maps each name to a solid, or to the tree of a subassembly."""
    scene = trimesh.Scene()

    def add(branch, parent):
        for name, item in branch.items():
            if isinstance(item, dict):
                scene.graph.update(name, parent)
                add(item, name)
            else:
                scene.add_geometry(mesh_of(item).apply_scale(metres), name, name, parent)

    add(tree, scene.graph.base_frame)
    path.write_bytes(scene.export(file_type="glb"))
    return path


def assembly_of(file):
    """A STEP assembly with two copies of another file, the second 100 mm along y."""

    def product(n, name, items):
        return f"""#{n}=PRODUCT('{name}','{name}','',(#2));
#{n + 1}=PRODUCT_DEFINITION_FORMATION('','',#{n});
#{n + 2}=PRODUCT_DEFINITION('design','',#{n + 1},#3);
#{n + 3}=PRODUCT_DEFINITION_SHAPE('','',#{n + 2});
#{n + 4}=SHAPE_REPRESENTATION('',({items}),#6);
#{n + 5}=SHAPE_DEFINITION_REPRESENTATION(#{n + 3},#{n + 4});"""

    def instance(n, place):
        return f"""#{n}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('NAUO{n}',' ',' ',#22,#32,$);
#{n + 1}=PRODUCT_DEFINITION_SHAPE('','',#{n});
#{n + 2}=ITEM_DEFINED_TRANSFORMATION('','',#10,#{place});
#{n + 3}=(REPRESENTATION_RELATIONSHIP('','',#34,#24)
REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{n + 2})SHAPE_REPRESENTATION_RELATIONSHIP());
#{n + 4}=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{n + 3},#{n + 1});"""

    return f"""ISO-10303-21;
HEADER;FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));ENDSEC;
DATA;
#1=APPLICATION_CONTEXT('');#2=PRODUCT_CONTEXT('',#1,'');#3=PRODUCT_DEFINITION_CONTEXT('',#1,'');
#4=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
#6=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#4))
REPRESENTATION_CONTEXT('',''));
#8=CARTESIAN_POINT('',(0.,0.,0.));#9=CARTESIAN_POINT('',(0.,100.,0.));
#10=AXIS2_PLACEMENT_3D('',#8,$,$);#11=AXIS2_PLACEMENT_3D('',#9,$,$);
#12=AXIS2_PLACEMENT_3D('',#8,$,$);
{product(20, "pair", "#11,#12")}{product(30, "box", "#10")}{instance(40, 12)}{instance(50, 11)}
#60=DOCUMENT_TYPE('');#61=DOCUMENT_FILE('{file}','','',#60,'',$);
#62=APPLIED_DOCUMENT_REFERENCE(#61,'',(#32));
ENDSEC;
END-ISO-10303-21;
"""


def steps_of(product, targets=None):
    return takeapart.sequence(product, targets=targets, time_limit=0.3).plan.steps


def order_of(product, targets=None):
    return [step.part for step in steps_of(product, targets)]
