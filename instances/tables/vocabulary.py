"""The usual headers and sheet names, in English, German, Polish and Russian.

Words after a semicolon are vague, and count only where no other header fits the column.
"""

import re
from functools import cache

from anyascii import anyascii

from ..values.zones import without_zone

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
    "bookings": "appointments, reservations, Buchungen, Termine, Werkstatttermine, rezerwacje, "
    "terminy, бронирования, закрепления",
    "settings": "parameters, Einstellungen, Parameter, ustawienia, parametry, настройки, параметры",
}
NUMBER = "number, no, nr, id, name, Nummer, numer, nazwa, номер, название"
CLASS = (
    "class, loco class, locomotive class, loco type, locomotive type, Baureihe, Baureihen, "
    "Lokbaureihe, Loktyp, seria, serie, seria lokomotywy, typ lokomotywy, серия, серии, "
    "серия локомотива"
)
DURATION = (
    "duration, journey time, journey duration, travel time, trip duration, running time, run time, "
    "Dauer, Fahrzeit, Fahrtzeit, Fahrtdauer, Reisezeit, Reisedauer, czas przejazdu, czas jazdy, "
    "czas podróży, czas trwania, время в пути, в пути, продолжительность, длительность"
)

COST = "cost, costs, price, rate, Kosten, Preis, koszt, koszty, cena, stawka, стоимость, цена"
LIGHT_COST = "light cost, light running cost, light rate, Leerfahrtkosten, koszt luzem"


def _with_units(names: str, units: str) -> str:
    return ", ".join(f"{name} {unit}" for name in names.split(",") for unit in units.split(","))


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
    "date": "service date, run date, Datum, Verkehrstag, data, дата",
    "day": "day of journey, day of the journey, journey day, day no, day number, day count, "
    "Reisetag, Fahrttag, Lauftag, dzień podróży, dzień jazdy, doba, день пути, день в пути, "
    "сутки пути, сутки в пути, сутки; Tag, dzień, день",
    "departure_day": "dep day, day of departure, departure day offset, Tag der Abfahrt, "
    "dzień odjazdu, день отправления, сутки отправления",
    "arrival_day": "arr day, day of arrival, arrival day offset, arrival offset, day offset, "
    "days later, Tag der Ankunft, Tagesversatz, Folgetag, dzień przyjazdu, doba przyjazdu, "
    "день прибытия, сутки прибытия",
    # Where hours and minutes have a column each, the hours are enough to tell the day.
    "duration": f"{_with_units(DURATION, ', h, hr, hrs, hours, in hours, Std, godz, ч')}; "
    f"{_with_units(DURATION, 'm, min, mins, minutes, in minutes, мин')}",
    "valid_from": "valid since, validity from, validity start, effective from, effective date, "
    "runs from, from date, date from, first date, gültig ab, gültig von, gueltig ab, gueltig von, "
    "Gültigkeit ab, Gültigkeit von, verkehrt ab, Datum von, ważny od, ważne od, ważność od, "
    "obowiązuje od, kursuje od, data od, od dnia, действует с, действителен с, действительно с, "
    "курсирует с, дата начала, начало действия, дата с",
    "valid_to": "valid until, valid till, valid through, validity to, validity end, effective to, "
    "effective until, runs until, runs to, to date, date to, last date, expires, gültig bis, "
    "gueltig bis, Gültigkeit bis, verkehrt bis, Datum bis, ważny do, ważne do, ważność do, "
    "obowiązuje do, kursuje do, data do, do dnia, действует по, действует до, действителен по, "
    "действителен до, действительно до, курсирует по, дата окончания, окончание действия, дата по",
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
    "przystanek, станция, остановка; station code",
    "depot": "Betriebswerk, Werkstatt, Bw, lokomotywownia, zajezdnia, депо",
    "same_as": "alias of, identisch mit, gleich wie, to samo co, то же что",
    "available": "available from, verfügbar, verfügbar ab, dostępna, "
    "dostępna od, доступен, доступен с",
    "hours_since_maintenance": "since maintenance, since last maintenance, time since maintenance, "
    "seit Wartung, Zeit seit Wartung, od przeglądu, czas od przeglądu, после ТО, время после ТО",
    "begin": "begins, start, starts, from, since, Beginn, Anfang, von, ab, początek, od, начало, с",
    "end": "ends, finish, to, until, till, Ende, bis, koniec, do, конец, окончание, по, до",
    "begin_date": "start date, from date, date from, Startdatum, Datum von, data od, дата начала",
    "end_date": "to date, date to, Enddatum, Datum bis, data do, дата окончания",
    "begin_time": "start time, from time, time from, Startzeit, godzina od, время начала",
    "end_time": "to time, time to, Endzeit, godzina do, время окончания",
    "count": "quantity, qty, Anzahl, liczba, ilość, количество, кол-во",
    "haul": "Einsatzstrecke, odcinek obsługi, плечо",
    "hauls": "Einsatzstrecken, odcinki obsługi, плечи",
    "stations": "Bahnhöfe, stacje, станции",
    "minutes": f"min, mins, Minuten, minuty, минуты, мин; {DURATION}, time, Zeit, czas, время",
    "km": "distance, Entfernung, Distanz, odległość, dystans, расстояние",
    "cost": "costs, fixed cost, Kosten, Fixkosten, koszt, koszt stały, стоимость",
    "hour_cost": "hourly cost, hourly rate, Stundensatz, Stundenkosten, stawka godzinowa",
    "km_cost": "Kilometerkosten, Kilometersatz",
    "forfeit": "penalty, Pönale, Vertragsstrafe, kara, штраф, неустойка",
    "setting": "key, parameter, Einstellung, ustawienie, parametr, параметр",
    "unit": "units, uom, Einheit, jednostka, единица, ед. изм.",
    "value": "Wert, wartość, значение",
}

# What a rate is called where its header says what it is for, as in `cost per km` or `EUR/h`.
RATE_NAMES = dict.fromkeys(("hour_cost", "km_cost"), COST)
RATE_NAMES |= dict.fromkeys(("light_hour_cost", "light_km_cost"), LIGHT_COST)


def key(header: str) -> str:
    """With no regard to case, accents, punctuation, a zone, or a remark in brackets."""
    return re.sub(
        r"\(.*\)|(?<=.)\[.*\]|[^a-z0-9]", "", anyascii(without_zone(header[:100])).lower()
    )


def latin_words(typed: str) -> str:
    """In small letters, with a space between words however they were parted."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", typed[:100])
    return " ".join(re.findall("[a-z0-9]+", anyascii(spaced).lower().replace("'", "")))


@cache
def words(listed: str) -> tuple[frozenset[str], frozenset[str]]:
    """The clear ones and the vague."""
    clear, _, vague = listed.partition(";")
    return frozenset(map(key, clear.split(","))) - {""}, frozenset(map(key, vague.split(","))) - {
        ""
    }
