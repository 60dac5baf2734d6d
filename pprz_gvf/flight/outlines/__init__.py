"""A line on the ground as people save it. Start with `files`; `outline` puts one in an aircraft's frame."""
