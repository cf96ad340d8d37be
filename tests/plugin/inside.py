"""Run by QGIS's own Python: loads the plugin, and for each JSON line of [function, arguments] prints the answer.

Algorithms run as the dialog runs them: as a task in another thread, on the layers of the open project.
"""

import json
import os
import sys
import traceback
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer

application = core.QgsApplication([], False)
application.initQgis()
sys.path += [os.environ["QGIS_PLUGINPATH"], str(Path(application.pkgDataPath(), "python", "plugins"))]
plugin = __import__("noisemap_qgis").classFactory(None)
plugin.initProcessing()
project, registry = core.QgsProject.instance(), application.processingRegistry()


class Feedback(core.QgsProcessingFeedback):
    def __init__(self, cancel_at):
        super().__init__(False)
        self.log, self.errors, self.bar, self.cancel_at = [], [], [], cancel_at
        self.progressChanged.connect(self.moved, Qt.ConnectionType.DirectConnection)

    def moved(self, percent):
        self.bar.append(percent)
        if self.cancel_at is not None and percent >= self.cancel_at:
            self.cancel()

    def pushInfo(self, text):
        self.log.append(text)

    pushWarning = pushConsoleInfo = pushInfo

    def reportError(self, text, fatal=False):
        self.errors.append(text)


def named(name):
    (layer,) = project.mapLayersByName(name)
    return layer


def _execute(algorithm, parameters, cancel_at=None):
    context, feedback, loop, ended = core.QgsProcessingContext(), Feedback(cancel_at), QEventLoop(), {}
    context.setProject(project)
    context.setInvalidGeometryCheck(core.QgsFeatureRequest.InvalidGeometryCheck.GeometryAbortOnInvalid)
    acceptable, why = algorithm.checkParameterValues(parameters, context)
    assert acceptable, why
    ticks, timer = [], QTimer()
    timer.timeout.connect(lambda: ticks.append(1))
    timer.start(50)
    task = core.QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(lambda _, outputs: (ended.update(outputs), loop.quit()))
    application.taskManager().addTask(task)
    loop.exec()
    texts = {"log": "\n".join(feedback.log), "error": "\n".join(feedback.errors)}
    return {**ended, **texts, "bar": feedback.bar, "ticks": len(ticks)}


def run(name, selected=(), cancel_at=None, **parameters):
    for key in selected:
        parameters[key] = core.QgsProcessingFeatureSourceDefinition(named(parameters[key]).id(), True)
    return _execute(registry.createAlgorithmById(f"noisemap:{name}"), parameters, cancel_at)


def run_model(**parameters):
    """A model that maps, and then takes the statistics of the raster."""
    from qgis.analysis import QgsNativeAlgorithms

    registry.addProvider(QgsNativeAlgorithms(registry))
    model, source = core.QgsProcessingModelAlgorithm(), core.QgsProcessingModelChildParameterSource
    steps = {
        "noisemap:map": {key: source.fromStaticValue(value) for key, value in parameters.items()},
        "native:rasterlayerstatistics": {"INPUT": source.fromChildOutput("map", "LDEN")},
    }
    for name, sources in steps.items():
        child = core.QgsProcessingModelChildAlgorithm(name)
        child.setChildId(name.split(":")[1])
        for key, own in sources.items():
            child.addParameterSources(key, [own])
        model.addChildAlgorithm(child)
    return _execute(model, {})


def algorithms():
    return {own.name(): own.shortHelpString() for own in registry.providerById("noisemap").algorithms()}


def clear():
    project.clear()


def add(source, name, provider="ogr", subset="", select=(), rights=(), crs=True):
    layer = core.QgsVectorLayer(source, name, provider)
    layer.setCrs(layer.crs() if crs else core.QgsCoordinateReferenceSystem())
    layer.setSubsetString(subset)
    layer.selectByIds(list(select))
    metadata = layer.metadata()
    metadata.setRights(list(rights))
    layer.setMetadata(metadata)
    assert project.addMapLayer(layer)


def draw(name, wkt, save=False, **values):
    layer = named(name)
    layer.startEditing()
    feature = core.QgsFeature(layer.fields())
    feature.setGeometry(core.QgsGeometry.fromWkt(wkt))
    for key, value in values.items():
        feature[key] = value
    assert layer.addFeature(feature) and (not save or layer.commitChanges())


def edit(name, feature, **values):
    layer = named(name)
    layer.startEditing()
    for key, value in values.items():
        assert layer.changeAttributeValue(feature, layer.fields().indexOf(key), value)


def fade(name):
    named(name).setOpacity(0.25)


def tree():
    def describe(layer):
        style = layer.renderer() and layer.renderer().type()
        return {"id": layer.id(), "valid": layer.isValid(), "style": style, "opacity": layer.opacity()}

    groups = project.layerTreeRoot().findGroups()
    return {group.name(): {node.name(): describe(node.layer()) for node in group.findLayers()} for group in groups}


def rows(name, *columns):
    return [[*(row[key] or None for key in columns), row.geometry().asWkt(0)] for row in named(name).getFeatures()]


def sample(name, x, y):
    return named(name).dataProvider().sample(core.QgsPointXY(x, y), 1)[0]


def lists(name):
    setups = {field.name(): field.editorWidgetSetup().config().get("map", []) for field in named(name).fields()}
    return {key: [code for entry in own[1:] for code in entry.values()] for key, own in setups.items() if own}


def held_old_files():
    """Files that are deleted or replaced, but still open."""
    targets = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
    return [target for target in targets if target.endswith((".gpkg (deleted)", ".tif (deleted)"))]


def name_engine(python):
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.setSettingValue("NOISEMAP_PYTHON", python)


def set_variables(**variables):
    for name, value in variables.items():
        os.environ.pop(name) if value is None else os.environ.update({name: value})


for line in sys.stdin:
    function, arguments, options = json.loads(line)
    try:
        answer = [globals()[function](*arguments, **options), None]
    except Exception:
        answer = [None, traceback.format_exc()]
    print(json.dumps(answer, default=str), flush=True)
os._exit(0)
