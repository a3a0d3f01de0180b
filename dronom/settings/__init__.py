"""The settings of a workspace, as written in `dronom.toml`."""
