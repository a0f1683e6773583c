"""Light running off the timetable, rule 7: how long it takes, and which departures can matter.

May import the Instance.
"""
