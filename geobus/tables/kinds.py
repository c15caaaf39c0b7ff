"""The kinds of table, and the headers that offices and student systems use for each field."""

from functools import cache

from geobus.tables.headers import LOCATION, NUMBER, Kind, Patterns, header_key, spellings

_PUPIL = "student|pupil|child|rider|stu|schuler"
_OF_PUPIL = "alumno|alumna|estudiante|aluno|aluna|estudante|eleve|enfant|schulers|kindes"
_VEHICLE = "bus|vehicle|fahrzeug"
_A_VEHICLE = "bus|autobus|vehiculo|onibus|autocarro|veiculo|vehicule|car"
_A_SCHOOL = "escuela|colegio|centro|escola|ecole|etablissement|schule"
_A_STOP = "parada|paragem|ponto|arret|haltestelle|bushaltestelle"
_A_ROUTE = "ruta|rota|linea|linha|ligne|circuit|linie|tour"
_NAME_OF = "nombre|nome|nom|name"
_CODE_OF = f"id|codigo|cod|code|{NUMBER}"
_HOUR = "hora|horario|heure|horaire"
_UNIT = "m|km|mi|ft|yd|meters|metres|miles|feet|s|sec|seconds|min|mins|minutes"

_STOP_LOCATION = ("stop|busstop|pickup", "")
_SCHOOL_OF = (
    f"current|assigned|attending|enrolled? school|campus name?, {_NAME_OF}? {_A_SCHOOL}, schulname",
    f"current|assigned? school|campus id|code|{NUMBER}, school? building name|code?",
    f"school building {NUMBER}, {_CODE_OF} {_A_SCHOOL}, schulnummer",
    "centro educativo|escolar, unidade escolar, etablissement scolaire, plantel, school attending|attended",
)
_WHEELCHAIR = "needs|uses|requires? wheelchair|wheelchairs|wc|lift"
_A_WHEELCHAIR = "silla ruedas, cadeira rodas, cadeirante, fauteuil roulant?, ufr, rollstuhl fahrer|platze?"
_CURB_SIDE = ("curb|kerb|door|right side only|required|pickup?, no cross|crossing",)
_MAX_WALK = (f"max|maximum walk|walking distance? {_UNIT}?, walk|walking limit {_UNIT}?",)
_SESSION = ("bus|transport|transportation|ride session|sessions, am or? pm", "session|sessions")
_START = (
    "current? school? start|starts|begin|begins|opens time?, am|morning|first|start bell time?",
    f"{_HOUR}? entrada|inicio|debut|entree, schul|unterrichts? beginn",
)
_END = (
    "current? school? end|ends|finish|dismissal|closes time?, pm|afternoon|last|end bell time?",
    f"{_HOUR}? salida|saida|fin|fim|termino|sortie, schul|unterrichts? ende|schluss",
)
_STATUS = "estado|estatus|situacao|situacion|statut|activo|ativo|actif|aktiv"

_STOP: Patterns = {
    "id": ("bus? stop id", f"bus? stop code, id|codigo|code {_A_STOP}", "id", "code|codigo"),
    "name": (
        f"bus? stop name, {_NAME_OF} {_A_STOP}, haltestellenname",
        _NAME_OF,
        "stop? description|desc",
        "place|landmark name?",
    ),
    "label": (f"bus? stop, {_A_STOP}, point arret",),
    "stop_number": (f"bus? stop {NUMBER}, {NUMBER} {_A_STOP}",),
    "students": (
        "students",
        f"total|{NUMBER}? of? students|riders|pupils|children|kids|passengers, {_PUPIL}|head count|total",
        f"total|nombre|nb|anzahl|{NUMBER}? schuler|kinder|eleves|alumnos|estudiantes|alunos, schulerzahl",
        "count|load|demand|boardings|anzahl|effectif|cantidad|quantidade",
    ),
    "wheelchairs": (f"{_WHEELCHAIR} students|riders|count?, {_A_WHEELCHAIR}",),
    "school": _SCHOOL_OF,
    "curb_side": _CURB_SIDE,
}
_PERSON: Patterns = {
    "first_name": (
        f"{_PUPIL}|legal? first|given name, {_PUPIL}? first, fname|forename|vorname|prenom",
        f"prenom|prenoms|nombres {_OF_PUPIL}?, primer|primeiro nombre|nome, nome proprio",
    ),
    "last_name": (
        f"{_PUPIL}|legal? last|family name|surname, {_PUPIL}? last|surname, lname|nachname",
        "apellido|apellidos|apelido|sobrenome|familienname, nom famille, primer apellido, apellido paterno|1",
    ),
    "grade": (
        f"{_PUPIL}|current? grade level?",
        "gr|grd|klasse|grado, year group|level",
        "jahrgang|jahrgangsstufe|klassenstufe|serie, ano escolaridade|serie, serie ano",
    ),
}
# These are the grade only where the cells are grades.
VAGUE_GRADE = (
    "class|classe|curso|ano|annee|stufe|year|yr",
    "form|standard|std|level|nivel|niveau|turma|clase",
)
_STUDENT_ID = (f"{_PUPIL} {NUMBER}", f"{_PUPIL} unique? id {NUMBER}?")
_STUDENT_NAME = f"{_PUPIL}|childs|students full? name|names, {_NAME_OF} completo|complet? {_OF_PUPIL}"
# The headers that make a table of stops or routes a list of students.
PERSONAL: Patterns = {
    "person": (
        *_STUDENT_ID,
        _STUDENT_NAME,
        *_PERSON["first_name"],
        *_PERSON["last_name"],
        f"student|pupil|child|rider|{_OF_PUPIL}, full name, last first name?, name of {_PUPIL}",
        "dob|birthdate|birthday, date of birth, parent|guardian name|phone?, family|household id|name?",
        "home|residence|residential address|street",
    ),
}

PICKUP, MAILING = "pickup|transportation|am", "mailing|mail"
_HOME = "home|res|resident|residence|residential|physical|primary|household|student|studenthome"
_PLACED = ("address", "street", "lat", "coordinates", "map_link")

STUDENTS = Kind(
    "students",
    {
        "id": (
            *_STUDENT_ID,
            f"id {NUMBER}?",
            f"local|sis|perm|other {_PUPIL}? id",
            f"state {_PUPIL}? id|{NUMBER}, ssid|sasid",
            f"admission|adm {NUMBER}, {_CODE_OF}|identifiant {_OF_PUPIL}, {NUMBER}? matricula|matricule",
            "upn|ine|nia|identifiant",
        ),
        "name": (
            _STUDENT_NAME,
            "full? name, nom|nombre|nome completo|complet?, nombre apellidos, nom prenom, apellidos nombre",
        ),
        "label": (f"{_PUPIL}|{_OF_PUPIL}",),
        **_PERSON,
        "class": VAGUE_GRADE,
        "last_first": ("last first name?",),
        "school": _SCHOOL_OF,
        "household": (
            f"family|household id|code|ident|{NUMBER}",
            "household",
            f"{_CODE_OF} familia|famille, familien id|nr|nummer",
        ),
        "session": _SESSION,
        "rides_am": ("am|morning bus|rider|transport|transportation, ride|rides|bus am",),
        "rides_pm": ("pm|afternoon bus|rider|transport|transportation, ride|rides|bus pm",),
        "rides": (
            "needs|requires|uses|rides bus|transport|transportation, bus rider, rides",
            "bus|transport|transportation needed|required|requested",
            "transporte|transport escolar|scolaire, fahrschuler",
        ),
        "stop": (
            "assigned|current? bus? stop id|code",
            f"assigned|current? bus? stop {NUMBER}",
            f"assigned|current? bus? stop, {_A_STOP}, point arret",
            "assigned|current? bus? stop name",
            "assigned|current? bus? stop location|address|description",
        ),
        "start": _START,
        "end": _END,
        "wheelchair": (f"{_WHEELCHAIR} user|rider|required|needed|flag?, {_A_WHEELCHAIR}",),
        "door_to_door": (
            "door to|2 door, d2d, curb to curb, home pickup|stop",
            "pickup|stop|service type, puerta a puerta, porta a porta, porte a porte, tur zu tur",
        ),
        "curb_side": _CURB_SIDE,
        "max_walk": _MAX_WALK,
        "status": (
            f"enroll|enrollment|enrolment|{_PUPIL} status",
            "is? active|enrolled flag?",
            "status",
            _STATUS,
        ),
        "withdrawal_date": (
            "withdrawal|withdraw|withdrawn|leaving date, date withdrawn",
            "fecha baja, data saida, date sortie|radiation, austrittsdatum|abgangsdatum",
        ),
    },
    (_HOME, "", PICKUP, MAILING),
    (_PLACED,),
    "all? students|student|pupils|riders|roster list|information|data|roster?, alumnos|alunos|eleves|schuler",
    ("am_stop", "pm_stop", *(f"pm_{field}" for field in LOCATION)),
)
STOPS = Kind(
    "stops",
    {**_STOP, "grade": _PERSON["grade"]},
    (*_STOP_LOCATION, _HOME),
    ((*_PLACED, "name", "label"),),
    "bus|approved? stops|stop list?, paradas|paragens|pontos|arrets|haltestellen",
)
_OF_A_VISIT = ("bus", "route", "trip", "order", "time", "students", "label", "name", "address", "lat", "lon")
ROUTES = Kind(
    "routes",
    {
        **_STOP,
        "grade": _PERSON["grade"],
        "bus": (f"{_VEHICLE} id|name|{NUMBER}?", f"{_CODE_OF}? {_A_VEHICLE}"),
        "route": (f"bus? route|rte id|name|{NUMBER}?", f"{_CODE_OF}|{_NAME_OF}? {_A_ROUTE}"),
        "trip": (f"trip|run id|name|{NUMBER}?", "tier", "viaje|viagem|course|fahrt"),
        "session": (*_SESSION, "direction|period|sentido|sens|richtung, time of day", "shift|turno|periodo"),
        "order": (f"stop? order|sequence|seq {NUMBER}?, orden|ordem|ordre|reihenfolge",),
        "time": (
            "stop|arrival|scheduled? time",
            f"arrival|arrive|eta|{_HOUR}|zeit|uhrzeit|ankunft",
            "depart|departure time?, abfahrt|abfahrtszeit",
        ),
        "days": ("day|days|weekday|weekdays, day|days of the? week, dia|dias|jour|jours|tag|tage|wochentag",),
    },
    (*_STOP_LOCATION, _HOME),
    (
        ("bus", "route", "am_bus", "am_route", "pm_bus", "pm_route"),
        (*_PLACED, "name", "label", "am_label", "am_name", "am_address"),
    ),
    "bus? routes|stops, rutas|rotas|circuits|linien|touren",
    tuple(f"{session}_{field}" for session in ("am", "pm") for field in _OF_A_VISIT),
)
SCHOOLS = Kind(
    "schools",
    {
        "name": (_SCHOOL_OF[0], f"building? name, {_NAME_OF}", _SCHOOL_OF[3]),
        "id": (_SCHOOL_OF[1], "id", "code|abbreviation|codigo", _SCHOOL_OF[2]),
        "start": (*_START, "arrive|arrival|bell time?, am time?"),
        "end": (*_END, "depart|departure|release|dismiss time?, pm time?"),
        "hours": ("school|bell? hours|times|schedule, school day, horario|horaires|unterrichtszeit",),
        "unload": (f"unload|unloading time? {_UNIT}?",),
        "bell_window": (f"bell|arrival|time? window {_UNIT}?",),
        "max_ride": (f"max|maximum ride|riding time? {_UNIT}?, ride time? limit {_UNIT}?",),
        "max_walk": _MAX_WALK,
        "walk_zone": (f"walk|walking zone|radius distance? {_UNIT}?",),
        "earliest_start": ("earliest start|bell time?, start no earlier than",),
        "latest_start": ("latest start|bell time?, start no later than",),
        "allowed_starts": ("allowed|possible starts|bells, allowed|possible start|bell time|times?",),
        "never_move": ("never move, do not move, fixed|locked bell|start",),
        "bell_group": ("bell|start group",),
    },
    ("school", "|physical|site", MAILING),
    (("name", "id"),),
    "schools|school list?, bells, bell times, escuelas|colegios|escolas|ecoles|etablissements|schulen",
)
FLEET = Kind(
    "fleet",
    {
        "id": (
            f"{_VEHICLE}|fleet id|{NUMBER}",
            "id",
            f"{_VEHICLE}, {_VEHICLE}? name",
            f"unit? {NUMBER}",
            f"{_CODE_OF}? {_A_VEHICLE}",
            "matricula|placa|immatriculation|kennzeichen",
        ),
        "type": (f"{_VEHICLE}? type|typ, tipo", f"{_VEHICLE}? model|class|description, modelo|modele|modell"),
        "count": (
            f"{_VEHICLE}? count|quantity|qty, {NUMBER}? of? buses|vehicles, available, how many",
            "cantidad|quantidade|quantite|anzahl",
        ),
        "seats": (
            f"{NUMBER}? of? seats",
            f"{_VEHICLE}|seat|seating|passenger|max? capacity",
            "passengers",
            f"{NUMBER}|nombre|nb? plazas|asientos|lugares|assentos|places|sieges, sitzplatze|sitze|platze",
            "capacidad|capacidade|capacite|kapazitat",
        ),
        "wheelchairs": (
            f"{_WHEELCHAIR} places|spaces|positions|capacity|seats|slots|stations?",
            _A_WHEELCHAIR,
        ),
        "cost": (
            f"{_VEHICLE}|annual|yearly|fixed? cost|price usd|eur?, cost per bus|year",
            "coste|costo|custo|cout|kosten",
        ),
        "yard": (f"{_VEHICLE}|home? yard|depot|garage|base name?", "cochera|garaje|garagem|betriebshof"),
        "school": (*_SCHOOL_OF, "schools served?, serves"),
        "status": (f"{_VEHICLE}? status", "active, in service", _STATUS),
    },
    ("yard|depot|garage|busyard|busdepot", "|bus"),
    (("seats",),),
    "fleet|buses|vehicles|bus list?, flota|frota|flotte|fahrzeuge|fuhrpark",
)
LOCATIONS = Kind(
    "locations",
    {**{field: _STOP[field] for field in ("name", "label", "students")}, **_PERSON},
    (f"{_HOME}|stop|busstop", "", PICKUP, "school|yard|depot|busyard", MAILING),
    ((*_PLACED, "name", "label"),),
    "addresses|locations",
)
KINDS = (STUDENTS, STOPS, ROUTES, SCHOOLS, FLEET, LOCATIONS)


@cache
def _keys(*kinds: Kind) -> frozenset[str]:
    tables = (LOCATION, *(kind.own_fields for kind in kinds)) if kinds else (PERSONAL,)
    return frozenset(key for patterns in tables for _, _, key in spellings(patterns))


def is_known_header(cell: str) -> bool:
    """Say whether a cell is a usual header of any kind of table."""
    return header_key(cell) in _keys(*KINDS)


def is_personal_header(cell: str) -> bool:
    """Say whether a header is one that only a list of students has."""
    return header_key(cell) in _keys()
