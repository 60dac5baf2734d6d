"""The laws that can be predicted. Each module gives `field`, `course_rate` and `closing_rate`."""
