"""The provider of algorithms, its setting, and its menu."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QPushButton

from .algorithms import ALGORITHMS
from .bundle import BUNDLE, ICON
from .engine import SETTING, find_engine

_NAME = "noisemap"


class Provider(QgsProcessingProvider):
    """What the Processing toolbox lists."""

    def id(self) -> str:
        return _NAME

    def name(self) -> str:
        return _NAME

    def versionInfo(self) -> str:
        return BUNDLE["version"]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def load(self) -> bool:
        from processing.core.ProcessingConfig import ProcessingConfig, Setting

        setting = Setting(_NAME, SETTING, "Python of another noisemap engine", "", valuetype=Setting.FILE)
        setting.read()
        ProcessingConfig.settingIcons[_NAME] = self.icon()
        ProcessingConfig.addSetting(setting)
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        from processing.core.ProcessingConfig import ProcessingConfig

        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())


def _open_dialog(name: str, *_: object) -> None:
    import processing

    processing.execAlgorithmDialog(f"{_NAME}:{name}")


class Plugin:
    """What QGIS loads. `qgis_process` calls only `initProcessing`."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._menu: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self._menu = self._iface.pluginMenu().addMenu(QIcon(ICON), _NAME)
        for algorithm in ALGORITHMS:
            self._menu.addAction(f"{algorithm.TITLE}…").triggered.connect(partial(_open_dialog, algorithm.NAME))
        if find_engine() is None:
            self._offer_set_up()

    def _offer_set_up(self) -> None:
        bar = self._iface.messageBar()
        message, button = bar.createMessage(_NAME, "The engine is not set up yet."), QPushButton("Set up…")

        def accept() -> None:
            bar.popWidget(message)
            _open_dialog("setup")

        button.clicked.connect(accept, Qt.ConnectionType.QueuedConnection)  # the button goes with its message
        message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Info, 0)

    def unload(self) -> None:
        if self._menu is not None:
            self._iface.pluginMenu().removeAction(self._menu.menuAction())
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
