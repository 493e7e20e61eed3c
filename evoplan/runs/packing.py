"""Details as JSON. The plans of a front share most map features, so each is stored once."""

from __future__ import annotations

import base64
import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.details import Card, Chart, Details, Layer, TravelTimes, ZoneFigures, ZoneMeasure
from ..formats.writing import to_records

Packed = dict[str, Any]
"""A layer, a table or a plan's details as JSON data."""

_NO_JOURNEY = 255  # minutes are saved as bytes


class Feature(NamedTuple):
    """A point, a line or an outline. In JSON it is a list of these three."""

    label: str
    size: float | None
    shape: list


class Packer:
    """Packs layers and details, which then refer to their shapes by place in `features`."""

    def __init__(self) -> None:
        self.features: list[Feature] = []
        self._places: dict[tuple[str, float | None, bytes], int] = {}

    def layer(self, layer: Layer) -> Packed:
        """Pack a layer, and add those of its features that are new."""
        labels = layer.feature_labels
        sizes = [None] * len(labels) if layer.sizes is None else map(float, layer.sizes)
        places = []
        for label, size, shape in zip(labels, sizes, layer.shapes, strict=True):
            points = np.asarray(shape, dtype=float)
            place = self._places.setdefault((label, size, points.tobytes()), len(self.features))
            if place == len(self.features):
                self.features.append(Feature(label, size, points.round(6).tolist()))
            places.append(place)
        return {
            "name": layer.name,
            "kind": layer.kind,
            "faint": layer.faint,
            "coloured": layer.coloured,
            "features": places,
            "unit": layer.unit,
            "ids": None if layer.ids is None else layer.feature_ids,
            **({"table": layer.table} if layer.table else {}),
            **({"on_request": True} if layer.on_request else {}),
        }

    def details(self, details: Details | None) -> Packed | None:
        """Pack a plan's details, if it has any."""
        if details is None:
            return None
        periods = {name: list(map(self.layer, own)) for name, own in details.periods.items()}
        return {
            "summary": details.summary,
            "facts": [[name, _fact(value)] for name, value in details.facts.items()],
            "tables": [[name, pack_table(table)] for name, table in details.tables.items()],
            "layers": [self.layer(layer) for layer in details.layers],
            "charts": [
                {**vars(chart), "table": pack_table(chart.table)} for chart in details.charts
            ],
            "parts": {kind: [str(part) for part in parts] for kind, parts in details.parts.items()},
            "notes": list(details.notes),
            "caveats": list(details.caveats),
            "confidence": details.confidence,
            "zones": details.zones and self._zones(details.zones),
            "cards": [[str(part) for part in card] for card in details.cards],
            "headings": dict(details.headings),
            "captions": dict(details.captions),
            **({"periods": periods} if periods else {}),
        }

    def _zones(self, zones: ZoneFigures) -> Packed:
        return {
            "layer": self.layer(zones.layer),
            "residents": _numbers(zones.residents),
            "measures": [
                [one.name, _numbers(one.today), _numbers(one.plan), *filter(None, [one.period])]
                for one in zones.measures
            ],
            "groups": {name: _numbers(members) for name, members in zones.groups.items()},
            "times": zones.times and _pack_times(zones.times),
        }


def _numbers(values: Floats | None) -> list[float | None] | None:
    if values is None:
        return None
    return [float(value) if np.isfinite(value) else None for value in values]


def _pack_times(times: TravelTimes) -> Packed:
    return {
        "origins": np.asarray(times.origins).tolist(),
        "today": _pack_minutes(times.today),
        "plan": None if times.plan is None else _pack_minutes(times.plan),
        "opportunities": _numbers(times.opportunities),
        "unit": times.unit,
    }


def _pack_minutes(minutes: np.ndarray) -> str:
    return pack_bytes(np.fmin(minutes, _NO_JOURNEY).astype(np.uint8))


def pack_bytes(values: np.ndarray) -> str:
    """An array of bytes as text: deflated, and then in base 64."""
    return base64.b64encode(zlib.compress(values.tobytes())).decode()


def _fact(value: float | str) -> float | str:
    return value if isinstance(value, str) or np.isfinite(value) else str(value)


def pack_table(table: pd.DataFrame) -> Packed:
    """A table's columns and rows, with null for a missing or infinite number."""
    rows = [list(record.values()) for record in to_records(table)]
    return {"columns": [str(column) for column in table.columns], "rows": rows}


def unpack_table(packed: Packed) -> pd.DataFrame:
    """The reverse of `pack_table`."""
    return pd.DataFrame(packed["rows"], columns=packed["columns"])


def unpack_layer(packed: Packed, features: list[Feature]) -> Layer:
    """The reverse of `Packer.layer`."""
    own = [Feature(*features[place]) for place in packed["features"]]
    labels = [feature.label for feature in own]
    sizes = [feature.size for feature in own if feature.size is not None]
    return Layer(
        packed["name"],
        packed["kind"],
        [feature.shape for feature in own],
        labels if any(labels) else None,
        sizes=sizes or None,
        unit=packed.get("unit", ""),
        ids=packed.get("ids"),
        faint=packed["faint"],
        coloured=packed["coloured"],
        table=packed.get("table", ""),
        on_request=packed.get("on_request", False),
    )


def unpack_details(packed: Packed | None, features: list[Feature]) -> Details | None:
    """The reverse of `Packer.details`."""
    if packed is None:
        return None
    return Details(
        summary=packed["summary"],
        facts=dict(packed["facts"]),
        tables={name: unpack_table(table) for name, table in packed["tables"]},
        layers=[unpack_layer(layer, features) for layer in packed["layers"]],
        charts=[
            Chart(**{**chart, "table": unpack_table(chart["table"])}) for chart in packed["charts"]
        ],
        parts=packed["parts"],
        notes=packed["notes"],
        caveats=packed.get("caveats", ()),
        confidence=packed.get("confidence", ""),
        zones=_unpack_zones(packed["zones"], features) if packed.get("zones") else None,
        cards=[Card(*card) for card in packed.get("cards", ())],
        headings=packed.get("headings", {}),
        captions=packed.get("captions", {}),
        periods={
            name: [unpack_layer(layer, features) for layer in layers]
            for name, layers in packed.get("periods", {}).items()
        },
    )


def _unpack_zones(packed: Packed, features: list[Feature]) -> ZoneFigures:
    measures = [
        ZoneMeasure(name, np.array(today, float), plan and np.array(plan, float), *period)
        for name, today, plan, *period in packed["measures"]
    ]
    return ZoneFigures(
        layer=unpack_layer(packed["layer"], features),
        residents=np.array(packed["residents"], float),
        measures=measures,
        groups={name: np.array(members, float) for name, members in packed["groups"].items()},
        times=packed["times"] and _unpack_times(packed["times"]),
    )


def _unpack_times(packed: Packed) -> TravelTimes:
    def minutes(text: str) -> np.ndarray:
        saved = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
        matrix = saved.reshape(len(packed["origins"]), -1)
        return np.where(matrix == _NO_JOURNEY, np.float32(np.nan), matrix)

    return TravelTimes(
        origins=np.array(packed["origins"], np.int64),
        today=minutes(packed["today"]),
        plan=packed["plan"] and minutes(packed["plan"]),
        opportunities=np.array(packed["opportunities"], float),
        unit=packed["unit"],
    )
