"""The columns of AEMO's tables that are read. None of them is an outcome of the dispatch."""

from clearwatt.api import Column, TableSchema

BANDS = range(1, 11)


def _table(name: str, texts: str, numbers: str, *others: Column) -> TableSchema:
    columns = [Column(column, "text", required=True) for column in texts.split()]
    return TableSchema(
        name, (*columns, *(Column(column, required=True) for column in numbers.split()), *others)
    )


def _optional(names: str) -> list[Column]:
    return [Column(name) for name in names.split()]


_RUN = Column("INTERVENTION", default=0.0)
_TERMS = "GENCONID EFFECTIVEDATE", "VERSIONNO FACTOR"
_REGULATION = "RAISEREGENABLEMENTMAX RAISEREGENABLEMENTMIN LOWERREGENABLEMENTMAX LOWERREGENABLEMENTMIN"

SCHEMAS = {
    schema.name: schema
    for schema in (
        _table(
            "BIDDAYOFFER_D", "SETTLEMENTDATE DUID BIDTYPE", " ".join(f"PRICEBAND{band}" for band in BANDS)
        ),
        _table(
            "BIDPEROFFER_D",
            "INTERVAL_DATETIME DUID BIDTYPE",
            "MAXAVAIL",
            *(Column(f"BANDAVAIL{band}", default=0.0, minimum=0) for band in BANDS),
            *_optional("ENABLEMENTMIN ENABLEMENTMAX LOWBREAKPOINT HIGHBREAKPOINT"),
        ),
        _table(
            "DISPATCHLOAD",
            "SETTLEMENTDATE DUID",
            f"AGCSTATUS INITIALMW RAMPDOWNRATE RAMPUPRATE AVAILABILITY {_REGULATION}",
            _RUN,
        ),
        _table(
            "DISPATCHREGIONSUM", "SETTLEMENTDATE REGIONID", "TOTALDEMAND DEMANDFORECAST INITIALSUPPLY", _RUN
        ),
        _table(
            "DUDETAILSUMMARY",
            "DUID START_DATE END_DATE DISPATCHTYPE CONNECTIONPOINTID REGIONID SCHEDULE_TYPE",
            "",
            *_optional("TRANSMISSIONLOSSFACTOR DISTRIBUTIONLOSSFACTOR"),
        ),
        _table("INTERCONNECTOR", "INTERCONNECTORID REGIONFROM REGIONTO", ""),
        _table(
            "INTERCONNECTORCONSTRAINT",
            "INTERCONNECTORID EFFECTIVEDATE ICTYPE",
            "VERSIONNO FROMREGIONLOSSSHARE LOSSCONSTANT LOSSFLOWCOEFFICIENT IMPORTLIMIT EXPORTLIMIT",
        ),
        _table("LOSSFACTORMODEL", "INTERCONNECTORID EFFECTIVEDATE REGIONID", "VERSIONNO DEMANDCOEFFICIENT"),
        _table("LOSSMODEL", "INTERCONNECTORID EFFECTIVEDATE", "VERSIONNO MWBREAKPOINT"),
        _table(
            "MNSP_INTERCONNECTOR",
            "INTERCONNECTORID LINKID EFFECTIVEDATE",
            "VERSIONNO LHSFACTOR",
            Column("FROM_REGION_TLF", default=1.0),
            Column("TO_REGION_TLF", default=1.0),
        ),
        _table(
            "DISPATCHCONSTRAINT",
            "SETTLEMENTDATE CONSTRAINTID",
            "RHS",
            Column("GENCONID_EFFECTIVEDATE", "text"),
            Column("GENCONID_VERSIONNO"),
            _RUN,
        ),
        _table(
            "GENCONDATA",
            "GENCONID EFFECTIVEDATE",
            "VERSIONNO GENERICCONSTRAINTWEIGHT",
            Column("CONSTRAINTTYPE", "text", required=True, choices=("<=", ">=", "=")),
        ),
        _table("SPDCONNECTIONPOINTCONSTRAINT", f"CONNECTIONPOINTID BIDTYPE {_TERMS[0]}", _TERMS[1]),
        _table("SPDREGIONCONSTRAINT", f"REGIONID BIDTYPE {_TERMS[0]}", _TERMS[1]),
        _table("SPDINTERCONNECTORCONSTRAINT", f"INTERCONNECTORID {_TERMS[0]}", _TERMS[1]),
    )
}
