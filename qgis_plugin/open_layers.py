"""Results in the user's project: added in a group, let go of while their files are replaced, and taken up again."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
)

from .main_thread import on_main_thread

Shown = list[tuple[QgsMapLayer, bool]]
"""Layers from top to bottom, and whether each is visible."""
_TITLE, _LEGEND, _FOLDER = "noisemap/title", "noisemap/legend", "noisemap/folder"


def file_of(layer: QgsMapLayer) -> Path | None:
    """The file that a layer reads, if it reads one."""
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path).resolve() if path else None


def layers_of(path: Path) -> Shown:
    """Copies of the layers of a QGIS project file, but for any background from the web."""
    other = QgsProject()
    other.read(str(path), QgsProject.ReadFlag.FlagDontLoadLayouts)
    nodes = [node for node in other.layerTreeRoot().findLayers() if node.layer()]
    return [
        (node.layer().clone(), node.isVisible()) for node in nodes if node.layer().providerType() in ("ogr", "gdal")
    ]


def _legend(layer: QgsMapLayer) -> str:
    if isinstance(layer, QgsRasterLayer):
        return str([(label, colour.name()) for label, colour in layer.renderer().legendSymbologyItems()])
    return str(
        [
            (item.label(), item.symbol() and item.symbol().color().name())
            for item in layer.renderer().legendSymbolItems()
        ]
    )


def _style(layer: QgsMapLayer) -> QgsMapLayerStyle:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return style


def _point(layer: QgsMapLayer, source: str) -> None:
    layer.setDataSource(source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())


class OpenLayers:
    """The layers of a project, or of none, as one run of an algorithm affects them."""

    def __init__(self, project: QgsProject | None) -> None:
        self._project = project
        self._released: dict[str, tuple[str, QgsMapLayerStyle]] = {}

    def _files(self) -> list[tuple[QgsMapLayer, Path]]:
        layers = self._project.mapLayers().values() if self._project else []
        return [(layer, file) for layer in layers if (file := file_of(layer))]

    @on_main_thread
    def release(self, files: Iterable[Path]) -> None:
        """Close the layers of some files. Windows cannot replace an open file, and elsewhere QGIS keeps the old."""
        going = {file.resolve() for file in files}
        for layer, file in self._files():
            if file in going and not layer.isEditable():
                self._released[layer.id()] = layer.source(), _style(layer)
                _point(layer, f"{file}.closed")

    @on_main_thread
    def restore(self) -> None:
        """Open them again, in their styles. Those that we added go if the new results lack them."""
        for key, (source, style) in self._released.items():
            if self._project and (layer := self._project.mapLayer(key)) is not None:
                _point(layer, source)
                if layer.isValid():
                    layer.reload()
                    style.writeToLayer(layer)
                    layer.triggerRepaint()
                elif layer.customProperty(_TITLE):
                    self._project.removeMapLayer(key)
        self._released.clear()

    @on_main_thread
    def delete_unless_open(self, folder: Path) -> None:
        """Delete a folder, unless a layer reads from it."""
        if not any(file.is_relative_to(folder.resolve()) for _, file in self._files()):
            shutil.rmtree(folder, ignore_errors=True)

    @on_main_thread
    def close(self, file: Path) -> None:
        """Take the layers that we added from a file out of the project."""
        for key in [
            layer.id() for layer, own in self._files() if own == file.resolve() and layer.customProperty(_TITLE)
        ]:
            if self._project:
                self._project.removeMapLayer(key)

    @on_main_thread
    def show(self, place: Path, title: str, make: Callable[[], Shown]) -> None:
        """Add layers to the group of a place. One that is there keeps its style, unless ours for it has changed."""
        if self._project is None:
            return
        there: dict[tuple, QgsMapLayer] = {(file, layer.customProperty(_TITLE)): layer for layer, file in self._files()}
        for index, (layer, visible) in enumerate(make()):
            layer.setCustomProperty(_TITLE, layer.name())
            layer.setCustomProperty(_LEGEND, _legend(layer) if layer.isSpatial() else "")
            if (old := there.get((file_of(layer), layer.name()))) is None:
                group = _group(self._project.layerTreeRoot(), place, title)
                node = QgsLayerTreeLayer(self._project.addMapLayer(layer, False))
                node.setItemVisibilityChecked(visible)
                node.setExpanded(visible)
                group.insertChildNode(min(index, len(group.children())), node)
            elif old.customProperty(_LEGEND) != layer.customProperty(_LEGEND):
                _style(layer).writeToLayer(old)
                old.setCustomProperty(_LEGEND, layer.customProperty(_LEGEND))
                old.triggerRepaint()


def _group(root: QgsLayerTreeGroup, place: Path, title: str) -> QgsLayerTreeGroup:
    for group in root.findGroups(True):
        if group.customProperty(_FOLDER) == str(place):
            return group
    group = root.insertGroup(0, f"{title} ({place.stem})")
    group.setCustomProperty(_FOLDER, str(place))
    return group
