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
NAME_WORDS = _spellings(
    """beach bch, branch br, bridge brg, brook brk, canyon cyn, center centre ctr cntr, creek crk ck,
    doctor doutor doktor doutora dra, engineer eng engo engenheiro, estates ests, ferry fry, field fld,
    fort ft, garden gdn, gardens gdns, general gen, glen gln, green grn, grove grv,
    harbor harbour hbr, heights hts hgts, hill hl, hills hls, hollow holw, island isl, junction jct,
    junior jr, lake lk, landing lndg, manor mnr, meadow mdw, meadows mdws, mill ml, mount mt,
    mountain mtn, orchard orch, park pk prk, point pt, professor prof, ridge rdg, river riv,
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
ROUTE_WORDS = _words("route rte rt highway hwy road rd state sr sh county co cr us u s interstate i ih")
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
NUMBER_MARKS = _words("n no nr num numero nro")
STATE_CODES = _words(
    """al ak az ar ca co ct de dc fl ga hi id il in ia ks ky la me md ma mi mn ms mo mt ne nv nh nj nm ny nc
    nd oh ok or pa pr ri sc sd tn tx ut vt va wa wv wi wy"""
)
# States, provinces and countries, written without spaces.
REGIONS = STATE_CODES | _words(
    """alabama alaska arizona arkansas california colorado connecticut delaware districtofcolumbia florida
    georgia hawaii idaho illinois indiana iowa kansas kentucky louisiana maine maryland massachusetts
    michigan minnesota mississippi missouri montana nebraska nevada newhampshire newjersey newmexico newyork
    northcarolina northdakota ohio oklahoma oregon pennsylvania puertorico rhodeisland southcarolina
    southdakota tennessee texas utah vermont virginia washington westvirginia wisconsin wyoming
    ab bc mb nb nl ns on pe qc sk alberta britishcolumbia manitoba ontario quebec nsw qld vic tas
    us usa unitedstates unitedstatesofamerica canada australia newzealand uk unitedkingdom england scotland
    wales ireland germany deutschland austria osterreich switzerland schweiz suisse liechtenstein
    furstentumliechtenstein france belgium netherlands nederland spain espana portugal brasil brazil italy
    italia finland suomi sweden sverige norway norge denmark danmark poland polska"""
)
# Words that follow an address and name no town.
ASIDES = _words(
    """andar apartment apt back basement bsmt direito downstairs drt dto dir esq esquerdo floor frente front
    krs left links lower lowr rear rechts right side stock tras unit upper uppr upstairs"""
)
