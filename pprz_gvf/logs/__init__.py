"""Flight logs: reading them into flights, writing them, playing them back, and reporting on them.

Start with `reading.reader`, which fills the same `Flight` as a live bus does, and then `reporting`. Times are
seconds on the log's clock. A report's numbers are in degrees, metres and seconds.
Nothing here sends to an aircraft or imports `station`. An analysis that a live flight needs too belongs in `flight`.
"""
