"""The report's chart of the wind and the airspeed."""

import numpy as np

from pprz_gvf.logs.page.charts import BLACK, BLUE, RED, Figure, line, time_layout
from pprz_gvf.logs.report.contents import Report


def air_figure(aircraft: Report) -> Figure:
    """A level stroke for each stretch that showed the air, and a dashed line at each shift."""
    turns = aircraft["wind_over_time"]
    t = np.ravel([(turn["start"], turn["end"], turn["end"]) for turn in turns])

    def strokes(name: str, key: str, colour: str, axis: str, unit: str) -> Figure:
        values = np.ravel([(turn[key], turn[key], np.nan) for turn in turns])
        return line(name, t, values, colour, axis, unit, width=3, digits=1)

    traces = [
        strokes("airspeed", "airspeed", BLACK, "y", " m/s"),
        strokes("wind", "speed", BLUE, "y", " m/s"),
        strokes("wind from", "from_deg", BLUE, "y2", "°") | {"showlegend": False},
    ]
    layout = time_layout({"speed (m/s)": 0.56, "wind from": 0.38}, (aircraft["start"], aircraft["end"]))
    layout["yaxis"]["rangemode"] = "tozero"
    layout["yaxis2"] |= {"range": [-10, 370], "tickvals": [0, 90, 180, 270, 360], "ticktext": list("NESWN")}
    dashed = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": RED, "width": 1, "dash": "dash"}}
    layout["shapes"] = [dashed | {"x0": wind["start"], "x1": wind["start"]} for wind in aircraft["winds"][1:]]
    return {"data": traces, "layout": layout}
