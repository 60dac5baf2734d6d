"""The Qt panel. Importing this package, or `launch`, does not load Qt."""
