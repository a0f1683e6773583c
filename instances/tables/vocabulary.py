"""The usual headers and sheet names, in English, German, Polish and Russian.

Words after a semicolon are vague, and count only where no other header fits the column.
"""

import re
from functools import cache

from anyascii import anyascii

TABLES = {
    "trains": "timetable, order book, orders, train list, Züge, Zuege, "
    "Zugliste, Fahrplan, pociągi, "
    "rozkład, rozkład jazdy, поезда, расписание",
    "paths": "train paths, slots, Trassen, trasy, нитки, нитки графика",
    "stations": "Bahnhöfe, Bahnhoefe, Stationen, Betriebsstellen, stacje, станции",
    "hauls": "Einsatzstrecken, odcinki obsługi, плечи, тяговые плечи",
    "locomotives": "fleet, locos, engines, Lokomotiven, Loks, Fuhrpark, Flotte, Triebfahrzeuge, "
    "lokomotywy, tabor, flota, локомотивы, парк, парк локомотивов",
    "light_runs": "free runs, running times, Leerfahrten, Lokzüge, przejazdy luzem, резервом, "
    "резервный пробег",
    "settings": "parameters, Einstellungen, Parameter, ustawienia, parametry, настройки, параметры",
}
NUMBER = "number, no, nr, id, name, Nummer, numer, nazwa, номер, название"
CLASS = (
    "class, loco class, locomotive class, loco type, locomotive type, Baureihe, Baureihen, "
    "Lokbaureihe, Loktyp, seria, serie, seria lokomotywy, typ lokomotywy, серия, серии, "
    "серия локомотива"
)
COLUMNS = {
    "train": "train no, train nr, train number, train id, train name, headcode, Zug, Zugnummer, "
    "Zugnr, pociąg, nr pociągu, numer pociągu, поезд, номер поезда, № поезда, поезд №; "
    f"service, trip, {NUMBER}",
    "path": "path id, path no, path number, slot, Trasse, Trassennummer, trasa, nr trasy, нитка, "
    f"номер нитки; {NUMBER}",
    "from": "origin, from station, origin station, departure station, start station, von, "
    "Startbahnhof, Abgangsbahnhof, Abfahrtsbahnhof, Abfahrtsort, skąd, ze stacji, "
    "stacja początkowa, stacja nadania, stacja odjazdu, откуда, станция отправления, "
    "ст отправления, пункт отправления; start, source, z, od, от, из",
    "to": "destination, dest, to station, destination station, arrival station, end station, nach, "
    "Ziel, Zielbahnhof, Ankunftsbahnhof, Endbahnhof, Zielort, dokąd, do stacji, stacja końcowa, "
    "stacja docelowa, stacja przeznaczenia, stacja przyjazdu, куда, станция назначения, "
    "станция прибытия, ст назначения, пункт назначения, назначение; end, Ende, bis, do, до",
    "departure": "dep, departs, depart, Abfahrt, ab, odjazd, отправление, отпр; start, time",
    "arrival": "arr, arrives, arrive, Ankunft, an, przyjazd, прибытие, приб; end, Ende, time",
    "departure_time": "dep time, start time, time of departure, Abfahrtszeit, Abfahrtzeit, "
    "godzina odjazdu, godz odjazdu, czas odjazdu, время отправления",
    "arrival_time": "arr time, end time, time of arrival, Ankunftszeit, godzina przyjazdu, "
    "godz przyjazdu, czas przyjazdu, время прибытия",
    "departure_date": "dep date, start date, date of departure, Abfahrtsdatum, Abfahrtstag, "
    "data odjazdu, дата отправления",
    "arrival_date": "arr date, end date, date of arrival, Ankunftsdatum, Ankunftstag, "
    "data przyjazdu, дата прибытия",
    "ready": "earliest departure, bereit, früheste Abfahrt, gotowy, gotowość, готов, готовность",
    "due": "latest arrival, deadline, fällig, späteste Ankunft, termin, срок, срок доставки",
    "date": "service date, run date, Datum, Verkehrstag, data, дата; day, Tag, dzień, день",
    "days": "days of operation, days of week, operating days, running days, weekdays, "
    "Verkehrstage, Wochentage, Tage, dni, dni kursowania, dni tygodnia, дни, дни недели, "
    "дни следования, дни курсирования, периодичность; runs",
    "sequence": "stop sequence, seq, Reihenfolge, kolejność, порядок",
    "classes": CLASS,
    "class": f"{CLASS}, series; type, Typ, тип, класс, klasa, Klasse",
    "locomotives": "locos, number of locomotives, no of locomotives, Anzahl Loks, Lokanzahl, "
    "liczba lokomotyw, число локомотивов, количество локомотивов; Loks, lokomotywy, локомотивы",
    "locomotive": "loco, loco no, loco id, locomotive no, locomotive "
    "number, locomotive id, engine, "
    "Lok, Lokomotive, Loknummer, lokomotywa, nr lokomotywy, numer lokomotywy, локомотив, "
    f"номер локомотива, № локомотива; unit, {NUMBER}",
    "station": "stop, station name, location, Bahnhof, Halt, Betriebsstelle, Standort, stacja, "
    "przystanek, станция, остановка",
    "depot": "Betriebswerk, Werkstatt, Bw, lokomotywownia, zajezdnia, депо",
    "available": "available from, verfügbar, verfügbar ab, dostępna, "
    "dostępna od, доступен, доступен с",
    "hours_since_maintenance": "Stunden seit Wartung, godziny od przeglądu, часы после ТО",
    "count": "quantity, qty, Anzahl, liczba, ilość, количество, кол-во",
    "haul": "Einsatzstrecke, odcinek obsługi, плечо",
    "hauls": "Einsatzstrecken, odcinki obsługi, плечи",
    "stations": "Bahnhöfe, stacje, станции",
    "minutes": "min, mins, Minuten, minuty, минуты, мин",
    "setting": "key, parameter, Einstellung, ustawienie, parametr, параметр",
    "value": "Wert, wartość, значение",
}


def key(header: str) -> str:
    """With no regard to case, accents, punctuation, or a remark in brackets."""
    return re.sub(r"\(.*\)|[^a-z0-9]", "", anyascii(header[:100]).lower())


@cache
def words(listed: str) -> tuple[frozenset[str], frozenset[str]]:
    """The clear ones and the vague."""
    clear, _, vague = listed.partition(";")
    return frozenset(map(key, clear.split(","))) - {""}, frozenset(map(key, vague.split(","))) - {
        ""
    }
