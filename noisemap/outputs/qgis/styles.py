"""QGIS styles, as the XML elements that both a .qml and a project file hold."""

from xml.etree.ElementTree import Element, SubElement, tostring

from noisemap.outputs.legends import LINE_COLOUR, NO_LEVEL_COLOUR, Legend

QGIS_VERSION = "3.22.0"
_JUST_UNDER = 1e-6  # a raster's class includes its upper value


def _symbol(parent: Element, name: str, shape: str, colour: str, outlined: bool = False) -> None:
    edge = {"outline_style": "solid" if outlined else "no", "outline_color": LINE_COLOUR, "outline_width": "0.1"}
    kind, layer_class, options = {
        "point": ("marker", "SimpleMarker", {"name": "circle", "size": "1.8", "color": colour, **edge}),
        "line": ("line", "SimpleLine", {"line_color": colour, "line_width": "0.5"}),
        "polygon": ("fill", "SimpleFill", {"style": "solid", "color": colour, **edge}),
    }[shape]
    symbol = SubElement(parent, "symbol", type=kind, name=name, alpha="1")
    table = SubElement(SubElement(symbol, "layer", {"class": layer_class, "enabled": "1"}), "Option", type="Map")
    for key, value in options.items():
        SubElement(table, "Option", name=key, value=value, type="QString")


def plain_style(shape: str, colour: str) -> Element:
    """One colour for a layer whose `shape` is "point", "line" or "polygon"."""
    renderer = Element("renderer-v2", type="singleSymbol")
    _symbol(SubElement(renderer, "symbols"), "0", shape, colour, outlined=True)
    return renderer


def classed_style(shape: str, expression: str, legend: Legend, unit: str = " dB") -> Element:
    """Features coloured by the class of a QGIS expression. Points for which it is NULL are grey."""
    renderer = Element("renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    lows = [[], *([f"{expression} >= {limit:g}"] for limit in legend.limits)]
    highs = [*([f"{expression} < {limit:g}"] for limit in legend.limits), []]
    classes = [
        (" AND ".join(low + high), label + unit, colour)
        for low, high, label, colour in zip(lows, highs, legend.labels, legend.colours, strict=True)
    ]
    classes += [(f"{expression} IS NULL", "no level", NO_LEVEL_COLOUR)] * (shape == "point")
    for number, (test, label, colour) in enumerate(classes):
        SubElement(rules, "rule", key=f"class{number}", symbol=str(number), filter=test, label=label)
        _symbol(symbols, str(number), shape, colour, outlined=shape == "point")
    return renderer


def raster_style(legend: Legend) -> Element:
    """Cells coloured by class."""
    pipe = Element("pipe")
    span = {"classificationMin": str(legend.limits[0]), "classificationMax": str(legend.limits[-1])}
    renderer = SubElement(pipe, "rasterrenderer", span, type="singlebandpseudocolor", band="1", opacity="1")
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0")
    tops = [*(f"{limit - _JUST_UNDER:.6f}" for limit in legend.limits), "inf"]
    for top, label, colour in zip(tops, legend.labels, legend.colours, strict=True):
        SubElement(shader, "item", value=top, label=f"{label} dB", color=colour, alpha="255")
    return pipe


def as_qml(style: Element) -> str:
    """A style as the text of a .qml file."""
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology")
    root.append(style)
    return tostring(root, encoding="unicode")
