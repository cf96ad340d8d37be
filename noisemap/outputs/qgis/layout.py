"""A print layout: an A4 sheet with the map, its title, legend, scale and credit."""

from xml.etree.ElementTree import Element, SubElement

import numpy as np

SIDES = ("xmin", "ymin", "xmax", "ymax")
FOOTER = "noisemap_footer"
"""The project's variable that holds the credit. A label would run what stands between [% and %] in a user's text."""
_PAGE, _MAP, _LABEL, _LEGEND, _SCALE = "65638", "65639", "65641", "65642", "65646"
_MAP_KEY = "{6e6f6973-656d-4170-8000-000000000000}"
_FRAME = (10, 22, 220, 170)  # mm: left, top, width, height


def _item(parent: Element, kind: str, name: str, box: tuple[float, ...], **settings: str) -> Element:
    place = {"position": "{},{},mm".format(*box), "size": "{2},{3},mm".format(*box), "referencePoint": "0"}
    common = {"type": kind, "id": name, "zValue": str(len(parent)), "visibility": "1", "background": "false"}
    item = SubElement(parent, "LayoutItem", common | place | settings)
    SubElement(item, "BackgroundColor", red="255", green="255", blue="255", alpha="255")
    return item


def _font(parent: Element, tag: str, size: int) -> None:
    SubElement(parent, tag, description=f"Arial,{size},-1,5,50,0,0,0,0,0", style="")


def _add_legend(layout: Element) -> None:
    symbols = {"symbolWidth": "6", "symbolHeight": "3", "boxSpace": "0", "resizeToContents": "1"}
    legend = _item(layout, _LEGEND, "legend", (234, 22, 55, 170), map_uuid=_MAP_KEY, legendFilterByMap="1", **symbols)
    styles = SubElement(legend, "styles")
    for name, size, above in (("subgroup", 8, 2.0), ("symbol", 7, 0.6), ("symbolLabel", 7, 0.6)):
        _font(SubElement(styles, "style", name=name, marginTop=str(above), marginLeft="1.5"), "styleFont", size)


def _add_scale(layout: Element, metres: float) -> None:
    """A bar for a map that is so many metres wide."""
    unit, name = ("km", "km") if metres > 10_000 else ("meters", "m")
    fitted = {"segmentSizeMode": "1", "minBarWidth": "20", "maxBarWidth": "50", "numSegments": "2", "height": "1.5"}
    look = {"style": "Single Box", "numSegmentsLeft": "0", "labelBarSpace": "1", "background": "true"}
    bar = _item(
        layout, _SCALE, "scale", (12, 182, 50, 8), mapUuid=_MAP_KEY, unitType=unit, unitLabel=name, **fitted, **look
    )
    SubElement(
        bar,
        "text-style",
        fontFamily="Arial",
        fontSize="8",
        fontSizeUnit="Point",
        textColor="0,0,0,255",
        textOpacity="1",
    )


def print_layout(extent: np.ndarray) -> Element:
    """The layout of a map that shows all of an extent."""
    layout = Element("Layout", name="A4 map", units="mm", printResolution="300")
    _item(SubElement(layout, "PageCollection"), _PAGE, "", (0, 0, 297, 210), background="true")
    middle, frame = (extent[:2] + extent[2:]) / 2, np.array(_FRAME[2:])
    size = frame * max(((extent[2:] - extent[:2]) / frame).max(), 0.1)
    corners = np.concatenate([middle - size / 2, middle + size / 2]).tolist()
    view = _item(layout, _MAP, "map", _FRAME, uuid=_MAP_KEY, frame="true", background="true")
    SubElement(view, "Extent", dict(zip(SIDES, map(str, corners), strict=True)))
    labels = (("title", "project_title", (10, 7, 277, 14), 14), ("credit", FOOTER, (10, 194, 277, 11), 7))
    for name, variable, box, points in labels:
        label = _item(layout, _LABEL, name, box, labelText=f"[% @{variable} %]", halign="1", valign="128")
        _font(label, "LabelFont", points)
    _add_legend(layout)
    _add_scale(layout, size[0])
    return layout
