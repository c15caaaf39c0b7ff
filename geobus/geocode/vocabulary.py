"""The words of addresses, in lower case and without accents."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _spellings(text: str) -> dict[str, str]:
    """Read comma-separated groups, each a word followed by its other spellings."""
    groups = [group.split() for group in text.split(",")]
    return {spelling: group[0] for group in groups for spelling in group}


DIRECTIONS = _spellings(
    "north n, south s, east e, west w, northeast ne, northwest nw, southeast se, southwest sw"
)
TYPES_AFTER = _spellings(
    """alley aly, avenue av ave aven avn avenida avda, boulevard bd bl blv blvd boul, bypass byp,
    causeway cswy, circle cir circ crcl, close cl, court ct crt, cove cv, crescent cres, crossing xing,
    drive dr drv, expressway expy expwy, extension ext extended, freeway fwy, garth, highway hwy hiway,
    lane ln, loop lp, mews, parade pde, parkway pkwy pky pkway, pass, path, pike, place pl, plaza plz,
    road rd, row, run, square sq, street st, terrace ter terr tce, trace trce, trail tr trl,
    turnpike tpke tpk, walk, way wy"""
)
TYPES_BEFORE = _spellings(
    """alameda al, allee, avenue av ave avenida avda, bairro, beco, boulevard bd blvd boul, calcada calc cc,
    calle c cl, caminho cam, camino, carrer, chemin ch, corso, estrada est estr, impasse imp, largo lg lgo l,
    paseo, piazza, place pl, plaza pza, praca pc pca pr, praceta pct pcta, quai, rotunda rot, route rte,
    rua r, rue, travessa tv trav tr, ulica ul, urbanizacao urb, via, viale, viela"""
)
# Russian and Ukrainian types stand before or after the name.
TYPES_EITHER_SIDE = _spellings(
    """улица ул, проспект просп пр пркт, переулок пер, бульвар бул, шоссе ш, площадь пл, набережная наб,
    проезд, вулиця вул, провулок пров"""
)
NAME_WORDS = _spellings(
    """beach bch, bend bnd, bluff blf, cliff clf, corner cor, crest crst, fork frk, haven hvn,
    knoll knl, shore shr, shores shrs, branch br, bridge brg, brook brk, canyon cyn,
    center centre ctr cntr, creek crk ck, doctor doutor doktor doutora dra, engineer eng engo engenheiro,
    estates ests, ferry fry, field fld, fort ft, garden gdn, gardens gdns, general gen, glen gln,
    green grn, grove grv, harbor harbour hbr, heights hts hgts, hill hl, hills hls, hollow holw, island isl,
    junction jct, junior jr, lake lk, landing lndg, manor mnr, meadow mdw, meadows mdws, mill ml,
    mount mt, mountain mtn, orchard orch, park pk prk, point pt, professor prof, ridge rdg, river riv,
    saint sainte ste sankt sao santo sto, senhora sra, senior sr, spring spg, springs spgs, station stn,
    summit smt, valley vly, view vw, village vlg, vista vis"""
)
# Endings that are written as one word with the name, and how people shorten them.
ENDINGS = {
    "strasse": ("str",), "str": ("strasse", "street", "straat"), "street": ("str",), "straat": ("str",),
    "gasse": ("g",), "weg": ("w",), "platz": ("pl", "place"), "laan": ("ln",), "katu": ("k",), "tie": ("t",),
    "kuja": ("kj",), "gatan": ("g", "gata"), "vagen": ("v", "vag"), "veien": ("v", "vn"), "gade": ("g",),
    "vej": ("v",),
}  # fmt: skip
PARTICLES = _words("d da das de dei del della des di do dos du e l la las le les los")
TITLES = _words("doctor dom dona engineer general junior professor rev reverend senior the")
ROUTE_WORDS = _words(
    "route rte rt highway hwy hiway hy road rd trunk carretera ctra estrada rodovia ruta strada"
)
# The networks of numbered roads, written without spaces and without `ROUTE_WORDS`.
NETWORKS = _spellings(
    """county co cty cnty cr ch cth csah cord cohwy countystateaid parish, township twp twnshp tr,
    state st sr sh sth th provincial prov pth kings, us ush unitedstates, interstate i ih,
    farm fm rm ranch farmtomarket farmtomkt farmmarket ranchtomarket, range rge rng, regional reg,
    forest forestservice nationalforest fs nf nfs, private pvt, indian bia, concession conc, pr, rr, fr,
    national nationale nacional rn en, european europastrasse europavag europavei,
    a autobahn autoroute autostrada autovia autopista, b bundesstrasse bundesstr, d departementale,
    k kreisstrasse kreisstr, l landesstrasse landesstr, m motorway, br, ss statale, sp provinciale,
    rv riksvei riksveg riksvag, fv fylkesvei fylkesveg, vt valtatie, dk drogakrajowa, dw drogawojewodzka"""
)
ROUTE_VARIANTS = _spellings(
    """alternate alt, business bus bsns, bypass byp, connector conn, extension ext, frontage, historic, loop,
    new, old, scenic, spur, truck"""
)
NUMBER_WORDS = {
    word: value
    for values, words in (
        (range(1, 11), "one two three four five six seven eight nine ten"),
        (range(1, 11), "first second third fourth fifth sixth seventh eighth ninth tenth"),
        (range(11, 16), "eleven twelve thirteen fourteen fifteen"),
        (range(11, 16), "eleventh twelfth thirteenth fourteenth fifteenth"),
        (range(16, 20), "sixteen seventeen eighteen nineteen"),
        (range(16, 20), "sixteenth seventeenth eighteenth nineteenth"),
        (range(20, 110, 10), "twenty thirty forty fifty sixty seventy eighty ninety hundred"),
        (range(20, 70, 10), "twentieth thirtieth fortieth fiftieth sixtieth"),
        (range(70, 110, 10), "seventieth eightieth ninetieth hundredth"),
    )
    for value, word in zip(values, words.split(), strict=True)
}

CONNECTORS = _words("& @ / + and at x und ecke och ja y e et con com near opposite opp fs ns")
NUMBER_MARKS = _words("n no nr num numero nro д дом буд будинок")
STATE_CODES = _words(
    """al ak az ar ca co ct de dc fl ga hi id il in ia ks ky la me md ma mi mn ms mo mt ne nv nh nj nm ny nc
    nd oh ok or pa pr ri sc sd tn tx ut vt va wa wv wi wy"""
)
# Names of states, provinces and countries are written without spaces. These are by a ZIP code's first digit.
STATES_BY_ZIP = tuple(
    map(
        _words,
        (
            "connecticut maine massachusetts newhampshire newjersey puertorico rhodeisland vermont",
            "delaware newyork pennsylvania",
            "districtofcolumbia maryland northcarolina southcarolina virginia westvirginia",
            "alabama florida georgia mississippi tennessee",
            "indiana kentucky michigan ohio",
            "iowa minnesota montana northdakota southdakota wisconsin",
            "illinois kansas missouri nebraska",
            "arkansas louisiana oklahoma texas",
            "arizona colorado idaho nevada newmexico utah wyoming",
            "alaska california hawaii oregon washington",
        ),
    )
)
STATE_NAMES = frozenset[str]().union(*STATES_BY_ZIP)
PROVINCES = _words(
    """ab bc mb nb nl ns on pe qc sk alberta britishcolumbia manitoba newbrunswick newfoundland novascotia
    ontario princeedwardisland quebec saskatchewan"""
)
REGIONS = (
    STATE_CODES
    | STATE_NAMES
    | PROVINCES
    | _words(
        """nsw qld vic tas
    us usa unitedstates unitedstatesofamerica canada australia newzealand uk unitedkingdom england scotland
    wales ireland germany deutschland austria osterreich switzerland schweiz suisse liechtenstein
    furstentumliechtenstein france belgium netherlands nederland spain espana portugal brasil brazil italy
    italia finland suomi sweden sverige norway norge denmark danmark poland polska"""
    )
)
# Words that follow an address and name no town.
ASIDES = _words(
    """andar apartment apt back basement bsmt direito downstairs drt dto dir esq esquerdo floor frente front
    krs left links lower lowr rear rechts right side stock tras unit upper uppr upstairs"""
)
