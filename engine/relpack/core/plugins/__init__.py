"""The hooks, the plugin loader, and the registry of everything that is loaded."""
