"""What people read: HTML pages, charts and exports."""
