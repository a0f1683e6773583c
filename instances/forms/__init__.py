"""Timetables as people keep them, to plain legs: calendars, stops, repeated names and GTFS.

May import `tables`, `files` and `values`.
"""
