// Replaced once there is an entry point to build.
