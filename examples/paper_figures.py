"""The paper's three figures, from a simulation of its flight. Needs matplotlib. Writes paper_figures.png."""

import matplotlib.pyplot as plt
import numpy as np

import pprz_gvf

paper = {"ellipse": (50, 75, -15), "ke": 0.4, "kd": 1, "airspeed": 11, "max_bank": 45, "law": "paper"}
flight = pprz_gvf.simulate(**paper, wind=(5, 90), gust=5, roll="quick", start=(-130, 60, 180), duration=150)

figure, axes = plt.subplot_mosaic([["map", "e"], ["map", "roll"]], figsize=(12, 6), layout="constrained")

x, y = np.meshgrid(np.linspace(-150, 110, 22), np.linspace(-130, 130, 22))
east, north = pprz_gvf.field(x, y, **paper)
length = np.hypot(east, north)
axes["map"].quiver(x, y, east / length, north / length, color="grey")
axes["map"].plot(flight.x, flight.y)
axes["map"].set(xlabel="east (m)", ylabel="north (m)", aspect="equal", title="Track and field")

axes["e"].plot(flight.t, flight.e)
axes["e"].set(ylabel="e", title="Error")

axes["roll"].plot(flight.t, flight.roll_deg)
axes["roll"].plot(flight.t, flight.max_bank_deg, "r--", flight.t, -flight.max_bank_deg, "r--")
axes["roll"].set(xlabel="time (s)", ylabel="roll (°)", title="Roll against its limit")

figure.savefig("paper_figures.png")
