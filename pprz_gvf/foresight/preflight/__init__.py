"""A whole flight plan judged before take-off, with no telemetry. Nothing here can be sent, and no file is written.

    sources = read_sources(AircraftFiles(plan, airframe))     # flight.sources; `files_of(name)` finds them in a tree
    aircraft = planned_aircraft(sources, typed=overrides)     # `known`; it uses the stored profile, or a `logged` state
    answer = preflight(aircraft)                              # `answer`; a second or more, so not on a UI thread
    answer.rows, answer.notes, answer.headline(), answer.limit_text()

A `Row` has a block's `ok` (None: not judged), its figures and its `text`; `row.outlines(view)` draws it.
`block_rows(aircraft)` yields the rows one at a time, with wind limits that rest on the bank alone.

A `PlannedAircraft` never changes; each of these gives another, to be judged again:

    aircraft.with_conditions(overrides)                       # the wind, the airspeed and so on
    aircraft.edited(edits)                                    # a draft's `Edit`s: settings and moved waypoints
    paste_lines(aircraft)                                     # `paste`: all that was changed, as defines and plan lines

`aircraft.state(block)` is a `State` that looks like an aircraft with no position which follows that block's path and
holds every setting. So `will_fly`, `operating_point`, `estimate`, `suggest`, `gain_map` and `draw` work on it as in
flight. Its flight is `read_only`, and `estimate` gives `aircraft.inputs` for it.

For an aircraft in the air, `live` has `out_of_reach(state, inputs)` and `running_survey(state)`. Neither simulates.

`reading` works out what each block flies. `judging` puts each part to the verdict, `rows` joins them, and `mistakes`
and `between_blocks` write the notes.
"""
