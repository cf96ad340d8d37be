"""Run by QGIS's own Python: renders projects and their layers, and prints the colours and texts found as JSON.

Arguments: a JSON file of {project: {layer title or "map": [[x, y], ...]}}, and a folder for the pictures.
"""

import json
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize


def render(project, layers, labelled):
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(960, 720))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    settings.setFlag(QgsMapSettings.DrawLabeling, labelled)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job, settings


def colours(project, layers, points):
    job, settings = render(project, layers, False)
    image, pixels = job.renderedImage(), (settings.mapToPixel().transform(QgsPointXY(*point)) for point in points)
    return [image.pixelColor(int(pixel.x()), int(pixel.y())).name() for pixel in pixels]


def printed(project, picture):
    (layout,) = project.layoutManager().printLayouts()
    QgsLayoutExporter(layout).renderPageToImage(0, dpi=100).save(str(picture))
    texts = {name: layout.itemById(name).currentText() for name in ("title", "credit")}
    return texts | {
        "shows_all": layout.itemById("map").extent().buffered(0.1).contains(project.viewSettings().defaultViewExtent())
    }


def probe(path, wanted, pictures):
    project, name = QgsProject(), Path(path).stem
    assert project.read(path), project.error()
    found, tree = {"crs": project.crs().authid(), "title": project.title(), "layers": {}}, project.layerTreeRoot()
    shown = [layer for layer in tree.layerOrder() if layer in tree.checkedLayers()]
    found["map"] = colours(project, shown, wanted.get("map", []))
    job, settings = render(project, shown, True)
    job.renderedImage().save(str(pictures / f"{name}.png"))
    found["labels"] = [
        label.labelText for label in job.takeLabelingResults().labelsWithinRect(settings.visibleExtent())
    ]
    found["print"] = printed(project, pictures / f"{name}_print.png")
    for layer in project.mapLayers().values():
        if layer.providerType() == "wms":
            found["street_map"] = {"valid": layer.isValid(), "shown": layer in shown}
            if "url=file" in layer.source():
                found["street_map"]["colours"] = colours(project, [layer, *shown], wanted.get("map", []))
            continue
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
