"""The one interpreter of a flight plan. The gate, the monitor, `preflight` and the panel all ask it.

    route = run(state, block, onboard)              # `interpreter`: a block's stages in order, as `Step`s and `Way`s
    flown = fly_block(route, pilot, start)          # `flying`: those steps through the kernel, height included

`memory` holds the variables and waypoints meanwhile: an aircraft's in flight, or those of `start_values` before it.
`calls` works out a GVF call, and `own_stages` what Paparazzi's own stages steer by. `ways` takes what each block leaves
behind into those that it leads to, and `vertical_command` tells what the aircraft does about its height.
"""
