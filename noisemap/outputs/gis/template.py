"""The tables of Reportnet's dataflow DF4_8, as in its development template of 2022."""

import pandas as pd

AGGLOMERATION_SOURCES = {
    "road": ("agglomerationRoad", "roadsInAgglomeration"),
    "rail": ("agglomerationRailway", "railwaysInAgglomeration"),
    "air": ("agglomerationAir", "airportsInAgglomeration"),
    "industry": ("agglomerationIndustry", "industryInAgglomeration"),
    "all": ("agglomerationAllSources", "allSourcesInAgglomeration"),
    "major_road": ("agglomerationMajorRoad", None),
    "major_rail": ("agglomerationMajorRailway", None),
}
"""The code of each in the exposure tables, and that of its contours if it has any."""
MAJOR_ROADS = "majorRoadsIncludingAgglomeration"
CONTOURS = "NoiseContours"

_COLUMNS = {
    CONTOURS: "measureTime_beginPosition measureTime_endPosition category source",
    "ExposureAgglomeration": "agglomerationIdIdentifier noiseSource computationAndMeasurementMethod "
    "sourceCoverageCriteria receiverPointsInDwelling referenceLink",
    "ExposureValueInAgglomeration": "agglomerationIdIdentifier noiseSource exposureType noiseLevel exposedPeople "
    "exposedHospitals exposedSchools ESTATUnitCode ICAOCode descriptionAllSources",
    "ExposureMajorRoad": "reportingLevel ESTATUnitCode roadIdIdentifier computationAndMeasurementMethod "
    "receiverPointsInDwelling referenceLink",
    "ExposureValue": "ESTATUnitCode roadIdIdentifier exposureType noiseLevel exposedPeople exposedArea "
    "exposedDwellings exposedHospitals exposedSchools",
    "ESTATUnitReference": "ESTATNUTSReferenceTitle ESTATNUTSReferenceLink ESTATLAUReferenceTitle ESTATLAUReferenceLink",
    "CodelistProperties": "tableName propertyName codelist",
    "DatasetDefaultProperties": "tableName propertyName attribute defaultValue",
    "Voidables": "beginLifespanVersion validFrom validTo PrimaryTable_id tableName",
}
_TIMES = ("measureTime_beginPosition", "measureTime_endPosition", "validFrom", "validTo")
_TYPES = {
    **dict.fromkeys((*_TIMES, "beginLifespanVersion"), "datetime64[ms]"),
    **dict.fromkeys(("exposedPeople", "exposedDwellings", "exposedHospitals", "exposedSchools"), "Int64"),
    "PrimaryTable_id": "Int64",
    "exposedArea": "float64",
}
_VOCABULARY, _INSPIRE = "https://dd.eionet.europa.eu/vocabulary/noise/", "http://inspire.ec.europa.eu/codelist/"
_CODE_LISTS = {
    "category": "NoiseIndicatorRangeValue",
    "noiseLevel": "NoiseIndicatorRangeValue",
    "source": "NoiseSourceTypeValue",
    "noiseSource": "NoiseSourceValue",
    "exposureType": "ExposureTypeValue",
    "reportingLevel": "ReportingLevelValue",
}


def _columns(table: str) -> list[str]:
    return _COLUMNS[table.partition("_")[0]].split()


def as_table(name: str, values: pd.DataFrame) -> pd.DataFrame:
    """Exactly the template's columns of a table, in its types. Those that `values` lacks are NULL."""
    types = {column: _TYPES.get(column, "string") for column in _columns(name)}
    empty = pd.Series(None, values.index, dtype=object)
    return pd.DataFrame({column: values.get(column, empty).astype(kind) for column, kind in types.items()})


def support_tables(names: list[str], year: int | None) -> dict[str, pd.DataFrame]:
    """The tables that describe those named. The dates follow those of the 2022 round, whose `year` was 2021."""
    lists = [
        (name, column, _VOCABULARY + _CODE_LISTS[column])
        for name in names
        for column in _columns(name)
        if column in _CODE_LISTS
    ]
    own = ("ExposureValueInAgglomeration", "exposureType")
    lists = [(*row[:2], f"{_VOCABULARY}ExposureTypeInAgglomerationValue") if row[:2] == own else row for row in lists]
    dates = [f"{year}-01-01", f"{year}-12-31", f"{year + 1}-12-31", f"{year + 6}-12-30"] if year else [None] * 4
    defaults = [
        ("type", "href", f"{_INSPIRE}EnvHealthDeterminantTypeValue/noise"),
        *((name, None, date) for name, date in zip(_TIMES, dates, strict=True)),
        ("beginLifespanVersion", "nilReason", f"{_INSPIRE}VoidReasonValue/Unpopulated"),
    ]
    rows: dict[str, list] = {
        "CodelistProperties": lists,
        "DatasetDefaultProperties": [(name, *row) for name in names if name.startswith(CONTOURS) for row in defaults],
        "ESTATUnitReference": [],
        "Voidables": [],
    }
    return {name: as_table(name, pd.DataFrame(own, columns=_columns(name))) for name, own in rows.items()}
