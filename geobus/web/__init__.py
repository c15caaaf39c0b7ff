"""The browser app. It turns requests into edits of a `Workspace`, and its evaluation into JSON."""
