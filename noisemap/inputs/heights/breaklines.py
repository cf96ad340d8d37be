"""Which of a project's files are the terrain, and which are breaklines in it."""

from noisemap.errors import InputError
from noisemap.files.find import expand
from noisemap.files.rasters import is_raster
from noisemap.settings.project import Project


def with_terrain_sorted(project: Project) -> Project:
    """The project with the vector files among its terrain's rasters as `breaklines`. Alone, those are the terrain."""
    terrain, breaklines = project.layers.terrain, project.layers.breaklines
    if terrain is None:
        return project.with_layers(terrain=breaklines, breaklines=None) if breaklines else project
    paths = expand(terrain.paths) if terrain.data is None else []
    rasters = [path for path in paths if is_raster(path)]
    if len(rasters) in (0, len(paths)):
        return project
    vectors = [path for path in paths if path not in rasters]
    if breaklines is not None:
        raise InputError(f"terrain: {vectors[0]} is not a raster, as the other files are. List it under `breaklines`.")
    split = {"terrain": rasters, "breaklines": vectors}
    return project.with_layers(**{name: terrain.model_copy(update={"path": own}) for name, own in split.items()})
