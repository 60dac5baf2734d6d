"""The guidance laws. Each module has its law's `DEFINITION`, which `definition` explains."""
