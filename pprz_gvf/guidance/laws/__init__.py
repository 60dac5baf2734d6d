"""The guidance laws, each with its gains. Those for paths give `field`, `course_rate` and `closing_rate`."""
