"""An aircraft's files as their author wrote them, with no server to hand them over. Start with `aircraft_files`."""
