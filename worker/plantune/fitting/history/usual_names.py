"""The usual headers of a log, as keys (see `names.key`), the plainest first in each list.

They include those of SAP PM, in English, German and as field names, and of Maximo.
"""


def _each(endings: str, *stems: str) -> list[str]:
    return [stem + ending for line in stems for stem in line.split() for ending in ("", *endings.split())]


_ID = "id no nr num number code tag name description"
_WHEN = "date datetime time at on timestamp dt"

ASSETS = _each(
    _ID,
    "asset equipment equip machine engine vehicle truck pump compressor turbine press robot device tool",
    "aircraft system unit serial tag fleet maschine macchina anlage équipement equipo máquina equnr",
    "functionallocation functionalloc funclocation funcloc floc technplatz technischerplatz tplnr",
    "line location",
)
# When it broke, then when the work began, then when it was reported, and last when it was planned.
DATES = _each(
    _WHEN,
    "time malfunctionstart malfunctstart malfstart störungsbeginn ausvn failure failed fail breakdown",
    "downtimestart downstart down stopped outofservice actualstart actstart iststart gstri",
    "start started begin beginn début fechainicio inicio from",
    "event date timestamp datum fecha datefailed dateoffailure",
    "reported datereported report notif notification opened dateopened raised requested",
    "created datecreated creation basicstart basstart eckstart eckstarttermin gstrp",
)
# An order's paperwork may end long after its work.
CLOSED = _each(_WHEN, "completed datecompleted completion closed dateclosed close")
RESUMED = [
    *_each(
        _WHEN,
        "resumed malfunctionend malfunctend malfend störungsende ausbs restored restarted restart",
        "downtimeend downend up backinservice returnedtoservice repaired repair",
        "actualfinish actualend actfinish istende getri end ended ende fin fechafin finish finished stop to",
    ),
    *CLOSED,
    *_each(_WHEN, "basicfinish basicfin basfinish eckende eckendtermin gltrp"),
]
# SAP's field for the time of day beside each of its fields of dates.
SAP_CLOCKS = {"ausvn": "auztv", "ausbs": "auztb", "gstri": "gsuzi", "getri": "geuzi"}
METERS = _each(
    "reading hours value time",
    "meter hourmeter odometer counter reading smu cumulative machinehours enginehours zählerstand",
)
# Under these names, numbers are as often each life's own length.
VAGUE_METERS = _each("", "operatinghours runninghours runhours betriebsstunden mileage")
AGES = _each(
    "atfailure",
    "time age eventtime timetoevent failuretime operatingtime runtime hours hrs days cycles km miles t tstop",
)
DOWNTIMES = _each("duration", "downtime breakdownduration breakdowndur stopduration stoptime ausfalldauer")
INSTALLED = _each(
    _WHEN, "installed install installation dateinstalled commissioned commissioning inservice startup"
)
# These may be the type of the machine, too.
VAGUE_EVENTS = _each("", "type kind art typ tipo")
EVENTS = [
    *_each(
        "type", "event work maintenance maint order workorder wo job activity notification notif notifictn"
    ),
    *_each("", "eventfors maintenancecategory workcategory auftragsart auart meldungsart qmart"),
    *VAGUE_EVENTS,
]
PARTS = _each(_ID, "part component failedpart failedcomponent objectpart failuremode mode subsystem bauteil")
ORDERS = _each("id no nr num number", "workorder wo order notification ticket job auftrag aufnr qmnum")
