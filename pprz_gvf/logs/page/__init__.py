"""The report as one HTML page. `document` lays it out, `charts` draws it, and `assets` has its style and script."""
