"""Any mix of known headers and ordinary cells gives rows or a message, and never a traceback."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from geobus.model.errors import InputError
from geobus.tables import read_fleet, read_routes, read_schools, read_stops, read_students
from tests.tables.files import PLAIN, csv_text, text_file

HEADERS = (
    "id,name,Route,AM Bus,PM Bus,Run,Stop,Stop #,PM Stop,AM Time,Drop-off,Time,AM,PM,Day,Session,Students,"
    "Grade,Class,School,lat,lon,pm_lat,PM Address,Pickup Address,start,end,Hours,Type,count,Notes,WKT,Load,"
)
CELLS = (
    ",,,1,2,0,7 AM,7-P,Route 9,PM,both,none,7:10,2:55,0.5,39.5,Mon-Thu,Fri-Mon,R,3e,K,Hill,1 Oak St,"
    "AM: 1 Oak St PM: 2 Elm St,#REF!,n/a,Total,POINT (1 2),POINT (nan 1),8:00-2:45,x,²,-,Dora Lind"
)
NEEDED = {
    read_students: "address",
    read_stops: "address",
    read_routes: "Bus",
    read_schools: "School Name",
    read_fleet: "seats",
}


@pytest.mark.parametrize("read", NEEDED)
@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    header=st.lists(st.sampled_from(HEADERS.split(",")), min_size=5, max_size=5, unique=True),
    rows=st.lists(
        st.lists(st.sampled_from(CELLS.split(",")), min_size=6, max_size=6), min_size=1, max_size=5
    ),
)
def test_any_table_gives_rows_or_a_message(tmp_path, caplog, read, header, rows):
    caplog.clear()
    try:
        table = read(text_file(tmp_path, csv_text([[NEEDED[read], *header], *rows])), PLAIN)
        said = table.source if table.records or table.bad_rows else caplog.text
    except InputError as error:
        said = str(error)
    assert "table.csv" in said
