"""QGIS styles, as the XML elements that both a .qml and a project file hold."""

from xml.etree.ElementTree import Element, SubElement, tostring

from noisemap.outputs.legends import BUILDING_COLOUR, CASING, LINE_COLOUR, NO_LEVEL_COLOUR, Legend, Look

QGIS_VERSION = "3.22.0"
_JUST_UNDER = 1e-6  # a raster's class includes its upper value
_KINDS = {"point": "marker", "line": "line", "polygon": "fill"}
_MM = 0.35  # in a point
_FARTHEST_NAMES = 25_000  # the scale's denominator, beyond which no label is drawn


def _symbol(parent: Element, name: str, shape: str, *layers: tuple[str, dict[str, str]]) -> None:
    """A symbol of some layers, each a class with its options. Each is drawn for all features before the next."""
    symbol = SubElement(parent, "symbol", type=_KINDS[shape], name=name, alpha="1")
    for turn, (layer_class, options) in enumerate(layers):
        layer = SubElement(symbol, "layer", {"class": layer_class, "enabled": "1", "pass": str(turn)})
        table = SubElement(layer, "Option", type="Map")
        for key, value in options.items():
            SubElement(table, "Option", name=key, value=value, type="QString")


def _stroke(colour: str, width: float, style: str = "solid") -> tuple[str, dict[str, str]]:
    ends = {"capstyle": "round" if style == "solid" else "flat", "joinstyle": "round"}
    return "SimpleLine", {"line_color": colour, "line_width": f"{width:.2f}", "line_style": style, **ends}


def _paint(shape: str, colour: str, outlined: bool, size: float | None = None) -> tuple[str, dict[str, str]]:
    edge = {"outline_style": "solid" if outlined else "no", "outline_color": LINE_COLOUR, "outline_width": "0.1"}
    return {
        "point": ("SimpleMarker", {"name": "circle", "size": f"{size or 1.8:g}", "color": colour, **edge}),
        "line": _stroke(colour, size or 0.5),
        "polygon": ("SimpleFill", {"style": "solid", "color": colour, **edge}),
    }[shape]


def plain_style(shape: str, colour: str, size: float | None = None) -> Element:
    """One colour for a layer whose `shape` is "point", "line" or "polygon". The `size` of the first two is in mm."""
    renderer = Element("renderer-v2", type="singleSymbol")
    _symbol(SubElement(renderer, "symbols"), "0", shape, _paint(shape, colour, True, size))
    return renderer


def look_style(shape: str, look: Look, tunnels: bool = False) -> Element:
    """Points as diamonds, and lines and outlines with a casing. With `tunnels`, those are thin and dotted."""
    renderer = Element("renderer-v2", type="RuleRenderer" if tunnels else "singleSymbol", symbollevels="1")
    symbols, width = SubElement(renderer, "symbols"), look.width * _MM
    layers = [
        _stroke(look.casing, width + CASING * _MM),
        _stroke(look.colour, width, "dash" if look.dashed else "solid"),
    ]
    diamond = "SimpleMarker", {"name": "diamond", "size": "3", "color": look.colour, "outline_color": look.casing}
    _symbol(symbols, "0", shape, *([diamond] if shape == "point" else layers))
    if tunnels:
        rules = SubElement(renderer, "rules", key="root")
        SubElement(rules, "rule", key="open", symbol="0", filter="ELSE", label=look.title)
        SubElement(rules, "rule", key="tunnel", symbol="1", filter='"tunnel"', label="in a tunnel")
        _symbol(symbols, "1", shape, _stroke(BUILDING_COLOUR, width, "dot"))
    return renderer


def labels(shape: str, expression: str, is_way: bool = False) -> Element:
    """The text of a QGIS expression beside each feature. A street's name stands once along its fragments."""
    labeling = Element("labeling", type="simple")
    settings = SubElement(labeling, "settings")
    font = {"fontFamily": "Arial", "fontSize": "8", "fontSizeUnit": "Point", "textColor": "31,41,51,255"}
    font |= {"fontItalic": "1", "fontWeight": "50"} if is_way else {"fontWeight": "75"}
    style = SubElement(settings, "text-style", font, fieldName=expression, isExpression="1", textOpacity="1")
    halo = {"bufferColor": "255,255,255,255", "bufferSize": "0.6", "bufferSizeUnits": "MM", "bufferOpacity": "1"}
    SubElement(style, "text-buffer", halo, bufferDraw="1", bufferJoinStyle="128")
    place = (
        {"placement": "2", "placementFlags": "10", "dist": "0.6"}
        if shape == "line"
        else {"placement": "0", "dist": "1.6"}
    )
    SubElement(settings, "placement", place, distUnits="MM", priority="3" if is_way else "8")
    shown = {"scaleVisibility": "1", "scaleMin": "0", "scaleMax": str(_FARTHEST_NAMES)}
    SubElement(settings, "rendering", shown, drawLabels="1", mergeLines=str(int(is_way)), obstacle="0")
    return labeling


def classed_style(shape: str, expression: str, legend: Legend, unit: str = " dB", size: float | None = None) -> Element:
    """Features coloured by the class of a QGIS expression. Points for which it is NULL are grey.

    Points of a given `size` have a white rim, so that they show on their own colour.
    """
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
        halo = [_paint(shape, "#ffffff", False, size + 0.8)] if shape == "point" and size else []
        _symbol(symbols, str(number), shape, *halo, _paint(shape, colour, shape == "point", size))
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


def dress(layer: Element, style: Element, names: Element | None) -> None:
    """Give a style, and labels if there are any, to a project's layer or to the root of a .qml."""
    layer.set("labelsEnabled", str(int(names is not None)))
    layer.extend([style] if names is None else [style, names])


def as_qml(style: Element, names: Element | None = None) -> str:
    """A style and its labels as the text of a .qml file."""
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology|Labeling")
    dress(root, style, names)
    return tostring(root, encoding="unicode")
