"""The plots over time. `plots_view` stacks the `strips` on one `time_axis`."""
