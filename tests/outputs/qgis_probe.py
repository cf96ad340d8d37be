"""Run by QGIS's own Python: opens projects and their layers, renders them, and prints the colours found as JSON.

Arguments: a JSON file of {project: {layer title or "map": [[x, y], ...]}}, and a folder for the pictures.
"""

import json
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def colours(project, layers, points, picture=None):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(960, 720))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    if picture:
        image.save(str(picture))
    pixels = (settings.mapToPixel().transform(QgsPointXY(*point)) for point in points)
    return [image.pixelColor(int(pixel.x()), int(pixel.y())).name() for pixel in pixels]


def probe(path, wanted, pictures):
    project = QgsProject()
    assert project.read(path), project.error()
    found = {"crs": project.crs().authid(), "title": project.title(), "layers": {}}
    shown = project.layerTreeRoot().checkedLayers()
    found["map"] = colours(project, shown, wanted.get("map", []), pictures / f"{Path(path).stem}.png")
    for layer in project.mapLayers().values():
        alone = (QgsRasterLayer if isinstance(layer, QgsRasterLayer) else QgsVectorLayer)(layer.source(), "alone")
        found["layers"][layer.name()] = {"valid": layer.isValid() and alone.isValid(), "source": layer.source()}
        if points := wanted.get(layer.name()):
            found["layers"][layer.name()]["colours"] = [colours(project, [own], points) for own in (layer, alone)]
    return found


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    asked = json.loads(Path(sys.argv[1]).read_text())
    print(json.dumps({path: probe(path, wanted, Path(sys.argv[2])) for path, wanted in asked.items()}), flush=True)
    application.exitQgis()
