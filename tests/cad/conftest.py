import shutil

import pytest

import takeapart
from tests.cad.solids import mesh_of


@pytest.fixture
def import_solids(tmp_path):
    """Imports solids, by name, as a folder of meshes in millimetres."""

    def run(solids, distort=lambda mesh: mesh, **options):
        for folder in "product", "cad":
            shutil.rmtree(tmp_path / folder, ignore_errors=True)
        (tmp_path / "cad").mkdir()
        for name, solid in solids.items():
            distort(mesh_of(solid)).export(tmp_path / f"cad/{name}.stl")
        return takeapart.import_cad(tmp_path / "cad", tmp_path / "product", unit="mm", **options)

    return run
