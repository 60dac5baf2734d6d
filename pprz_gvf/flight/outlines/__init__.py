"""A line on the ground as people save it. Start with `files`; `reading` makes one lap of it in an aircraft's frame."""
