"""The Qt panel. Importing this package, or `launch`, does not load Qt.

Start with `window`, which hands the selected aircraft's state to each view once a frame. `source` is where flights come
from, and `background.dispatcher` is the route to the gate.
Only this room may import Qt, and it may not import `api`, `cli` or `standin`. It sends nothing except through the gate,
and slow work goes to `background`, off the UI thread.
"""
