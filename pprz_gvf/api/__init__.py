"""The public Python API. Like the command line it speaks degrees, metres and seconds, and it needs no Qt."""
