"""The one interpreter of a flight plan. The gate, the monitor, `preflight` and the panel all ask it.

    route = run(state, block, onboard)              # `interpreter`: a block's stages in order, as `Step`s and `Way`s
    flown = fly_block(route, pilot, start)          # `flying`: those steps through the kernel, height included

`memory` holds the variables and waypoints meanwhile: an aircraft's in flight, or those of `start_values` before it.
`calls` works out a GVF call, `firmware` the other calls, and `own_stages` what Paparazzi's own stages steer by. `ways`
takes the values that each block leaves into those that it leads to, and `transits` takes the aircraft there.
`vertical_command` tells what an aircraft in flight does about its height.
"""
