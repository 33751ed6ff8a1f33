"""The generated club that `serve --demo` shows."""
