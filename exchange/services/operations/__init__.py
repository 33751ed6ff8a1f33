"""Running a site: its settings, backups, health and reports."""
